package dev.oarlock.internal.session;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.plan.Load;
import dev.oarlock.internal.plan.LoadSql;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.session.OpenTable.Loaded;
import dev.oarlock.internal.sql.Spliced;
import dev.oarlock.internal.sql.Tokens;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Loads each row that a cursor reaches: locks it, and reads it again if it has changed. */
final class RowLoader {
  private final Workings session;
  private final Load load;
  private final Tokens tokens;
  private final Arguments arguments;
  private final boolean prepared;
  private final boolean updatable;
  private final @Nullable Loaded lockedFirst;
  private final @Nullable HiddenKey hiddenKey;

  /** Either the query's one record was locked before it ran, or its rows have hidden keys. */
  RowLoader(
      Workings session,
      Step step,
      Job job,
      @Nullable Loaded lockedFirst,
      @Nullable HiddenKey hiddenKey)
      throws SQLException {
    this.session = session;
    this.load = Objects.requireNonNull(step.footprint().load());
    this.tokens = step.tokens();
    this.arguments = job.entries().get(step.entry()).parameters();
    this.prepared = job.isPrepared();
    this.updatable = job.isUpdatable();
    this.lockedFirst = lockedFirst;
    this.hiddenKey = hiddenKey;
  }

  /** Returns where to read the row: the cursor itself or a fresh result; null if it is gone. */
  @Nullable ResultSet load(ResultSet cursor, Operation operation) throws SQLException {
    CurrentRecords records = session.currentRecords;
    Relation table = load.table();
    if (lockedFirst != null && records.isCurrent(table, lockedFirst)) {
      return cursor;
    }
    RecordKey key =
        hiddenKey != null ? hiddenKey.key(cursor) : Objects.requireNonNull(lockedFirst).key();
    if (key == null) {
      throw Fault.BAD_KEY.exception(
          "a row of %s has NULL in its key %s, so it cannot be locked",
          table.lockName(), load.key());
    }
    Loaded loaded = records.lock(table, key, records.patienceFor(table), operation);
    ResultSet row = null;
    try {
      row =
          loaded.locked() || isUnchanged(cursor, key) ? cursor : readAgain(cursor, key, operation);
    } finally {
      if (row == null) {
        CurrentRecords.discard(loaded);
      }
    }
    if (row != null) {
      records.makeCurrent(table, loaded);
    }
    return row;
  }

  private boolean isUnchanged(ResultSet cursor, RecordKey key) throws SQLException {
    String version = hiddenKey == null ? null : hiddenKey.version(cursor);
    return version != null
        && version.equals(
            session.link.rowsOf(load.table(), load.key()).version(session.link.backend, key));
  }

  private @Nullable ResultSet readAgain(ResultSet cursor, RecordKey key, Operation operation)
      throws SQLException {
    Spliced sql = LoadSql.again(load, tokens, key);
    ResultSet fresh =
        session.query(sql.sql(), prepared, arguments.pick(sql.parameters()), operation);
    boolean found = fresh.next();
    if (found && !updatable) {
      return fresh;
    }
    fresh.close();
    if (found) {
      cursor.refreshRow();
    }
    return found ? cursor : null;
  }
}
