package dev.oarlock.internal.advisory;

import dev.oarlock.internal.catalog.Catalog;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.database.Database;
import dev.oarlock.internal.database.Owner;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.RowQueries;
import java.sql.SQLException;
import java.util.Collection;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What the parts of one connection's {@link AdvisoryLocks} share. */
record Member(
    Seat seat,
    Pins pins,
    Database database,
    Owner owner,
    Catalog catalog,
    Supplier<Settings> settings) {
  Backend backend() {
    return seat.backend();
  }

  /** Brings the server up to date, and looks, in one round trip. */
  Look look(Collection<Long> tables) throws SQLException {
    Look look = pins.catchUpAnd(calls -> Look.after(calls, seat, tables, mayBeWaitedFor()));
    if (!database.hasSeenOwnLocksInServer()
        && look.stancesOn(Mark.EVERY_TABLE).stream().anyMatch(stance -> stance.claim().isOwn())) {
      database.noteOwnLocksInServer();
    }
    Migrations.hear(look, this);
    return look;
  }

  /** Whether it has anything besides its presence. If not, it is in no cycle. */
  boolean mayBeWaitedFor() {
    return backend().status() != Backend.Status.IDLE
        || pins.held().stream().anyMatch(this::isOwnMark);
  }

  private boolean isOwnMark(Pin pin) {
    Mark mark = Mark.of(pin.key());
    return mark != null && mark.phase() == Mark.Phase.OWN && mark.slot() == seat.slot();
  }

  /**
   * For each of the records that has a row, whether another transaction holds it; null if that
   * cannot be asked.
   */
  @Nullable Map<RecordKey, Boolean> lockedAmong(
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
  boolean mayBeUndone(Want want) throws SQLException {
    return catalog
        .rowsOf(Objects.requireNonNull(want.table()), want.key().definition())
        .mayBeUndone(backend(), want.key());
  }
}
