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
    BackendInfo backendInfo,
    SessionLockSet sessionLocks,
    Database database,
    ConnectionEntry connection,
    Catalog catalog,
    Supplier<Settings> settings) {
  public LockOwner owner() {
    return connection.owner();
  }

  public Backend backend() {
    return backendInfo.backend();
  }

  /** Brings the server up to date, and reads {@code pg_locks}, in one round trip. */
  public LockSnapshot readLocks(Collection<Long> tables) throws SQLException {
    LockSnapshot snapshot =
        sessionLocks.catchUpAnd(
            calls -> LockSnapshot.after(calls, backendInfo, tables, mayBeWaitedFor()));
    if (!database.hasSeenApplicationLocksInServer()
        && snapshot.observedOn(LockTag.EVERY_TABLE).stream()
            .anyMatch(observed -> observed.claim().isApplicationLock())) {
      database.noteApplicationLocksInServer();
    }
    Migrations.hear(snapshot, this);
    return snapshot;
  }

  /** Whether it has anything besides its presence. If not, it is in no cycle. */
  public boolean mayBeWaitedFor() {
    return backend().status() != Backend.Status.IDLE
        || sessionLocks.held().stream().anyMatch(this::isOwnTag);
  }

  private boolean isOwnTag(AdvisoryLock lock) {
    LockTag tag = LockTag.of(lock.key());
    return tag != null
        && tag.phase() == LockTag.Phase.APPLICATION
        && tag.slot() == backendInfo.slot();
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
          .locked(backendInfo.server(), records, mode);
    } catch (SQLException cannotTell) {
      return null;
    }
  }

  /** See {@link RowQueries#mayBeUndone}. */
  public boolean mayBeUndone(PendingClaim pending) throws SQLException {
    return catalog
        .rowsOf(Objects.requireNonNull(pending.table()), pending.key().definition())
        .mayBeUndone(backend(), pending.key());
  }
}
