package dev.oarlock.internal.store.advisory.server;

import dev.oarlock.internal.catalog.Catalog;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.database.ConnectionEntry;
import dev.oarlock.internal.database.Database;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.LockOwner;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.RowQueries;
import dev.oarlock.internal.store.advisory.format.AdvisoryLock;
import dev.oarlock.internal.store.advisory.format.LockTag;
import dev.oarlock.internal.store.advisory.format.PendingClaim;
import java.sql.SQLException;
import java.util.Collection;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What the parts of one connection's {@code AdvisoryLocks} share. */
public record AdvisoryContext(
    BackendInfo seat,
    SessionLockSet pins,
    Database database,
    ConnectionEntry connection,
    Catalog catalog,
    Supplier<Settings> settings) {
  public LockOwner owner() {
    return connection.owner();
  }

  public Backend backend() {
    return seat.backend();
  }

  /** Brings the server up to date, and looks, in one round trip. */
  public LockSnapshot look(Collection<Long> tables) throws SQLException {
    LockSnapshot look =
        pins.catchUpAnd(calls -> LockSnapshot.after(calls, seat, tables, mayBeWaitedFor()));
    if (!database.hasSeenApplicationLocksInServer()
        && look.stancesOn(LockTag.EVERY_TABLE).stream()
            .anyMatch(stance -> stance.claim().isApplicationLock())) {
      database.noteApplicationLocksInServer();
    }
    Migrations.hear(look, this);
    return look;
  }

  /** Whether it has anything besides its presence. If not, it is in no cycle. */
  public boolean mayBeWaitedFor() {
    return backend().status() != Backend.Status.IDLE
        || pins.held().stream().anyMatch(this::isOwnMark);
  }

  private boolean isOwnMark(AdvisoryLock pin) {
    LockTag mark = LockTag.of(pin.key());
    return mark != null && mark.phase() == LockTag.Phase.OWN && mark.slot() == seat.slot();
  }

  /**
   * For each of the records that has a row, whether another transaction holds it; null if that
   * cannot be asked.
   */
  public @Nullable Map<RecordKey, Boolean> lockedAmong(
      Relation table, Collection<RecordKey> records, RecordMode mode) {
    try {
      return catalog
          .rowsOf(table, records.iterator().next().definition())
          .locked(seat.server(), records, mode);
    } catch (SQLException cannotTell) {
      return null;
    }
  }

  /** See {@link RowQueries#mayBeUndone}. */
  public boolean mayBeUndone(PendingClaim want) throws SQLException {
    return catalog
        .rowsOf(Objects.requireNonNull(want.table()), want.key().definition())
        .mayBeUndone(backend(), want.key());
  }
}
