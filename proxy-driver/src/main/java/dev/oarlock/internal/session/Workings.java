package dev.oarlock.internal.session;

import dev.oarlock.internal.config.LocksAtCommit;
import dev.oarlock.internal.config.OnConflict;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.lock.Grant;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The parts of a session, put together. */
final class Workings {
  final Link link;
  final Gate gate;
  final Locker locker;
  final Passage passage;
  final Transaction transaction;
  final OpenTables tables;
  final Keys keys;
  final ExplicitLocks explicitLocks;
  final Handles handles;
  final CurrentRecords currentRecords;
  final Itineraries itineraries;

  /** The locks of statements that were under way when the connection broke. */
  final List<StatementLocks> inDoubt = new ArrayList<>(0);

  /**
   * Whether the open transaction has run nothing of the application's, so that no pool knows of it.
   */
  boolean ranOnlyOwnQueries;

  /** What the last statement under {@code on_conflict=skip} passed over. */
  List<Attempt.Collision> lockedSet = List.of();

  /** The typed API has no statement to put its warnings on, so they go to the connection. */
  final AtomicReference<@Nullable SQLWarning> warnings = new AtomicReference<>();

  Workings(Link link) {
    this.link = link;
    this.gate = new Gate(this);
    this.locker = new Locker(link, this::ownLocksHeld);
    this.passage = link.coordinator.passage(this);
    this.transaction = new Transaction(link);
    this.tables = new OpenTables(link);
    this.keys = new Keys(link);
    this.explicitLocks = new ExplicitLocks(link, locker, transaction, tables);
    this.handles = new Handles(link, locker, tables, explicitLocks);
    this.currentRecords = new CurrentRecords(link, locker, transaction, tables);
    this.itineraries = new Itineraries(this);
    transaction.onEnd(this::transactionEnding);
  }

  private int ownLocksHeld() {
    return transaction.ownLocksHeld()
        + explicitLocks.heirs.count()
        + tables.all().stream()
            .mapToInt(
                table -> table.recordLocks.size() + table.rereadLocks.size() + table.stack.size())
            .sum();
  }

  private void transactionEnding() {
    ranOnlyOwnQueries = false;
    currentRecords.transactionEnding();
    if (link.setting(Setting.LOCKS_AT_COMMIT) == LocksAtCommit.FREE) {
      explicitLocks.freeAll();
      letGoOfReadRecords(transaction::keepUntilEnd);
    }
  }

  /** Call ahead of a statement that changes existing rows. */
  void startLockedSet() {
    if (link.setting(Setting.ON_CONFLICT) == OnConflict.SKIP) {
      lockedSet = List.of();
    }
  }

  void warn(Operation operation) {
    if (operation.warnings() != null) {
      warnings.set(operation.warnings());
    }
  }

  void warn(SQLWarning warning) {
    SQLWarning first = warnings.compareAndExchange(null, warning);
    if (first != null) {
      first.setNextWarning(warning);
    }
  }

  void unlockAll(Operation operation) throws SQLException {
    explicitLocks.unlockAll(operation);
    letGoOfReadRecords(link.backend.inTransaction() ? transaction::keepUntilEnd : Grant::release);
  }

  private void letGoOfReadRecords(Consumer<Grant> letGo) {
    currentRecords.unloadAll(letGo);
    for (OpenTable table : tables.all()) {
      table.rereadLocks.values().forEach(letGo);
      table.rereadLocks.clear();
    }
  }

  /** Leaves the connection as it was when it was opened, but for what its transaction holds. */
  void reset(Operation operation) throws SQLException {
    unlockAll(operation);
    handles.closeAll(operation);
    tables.clear();
    lockedSet = List.of();
    link.settings = link.settings.resetAll();
  }

  /** Runs a query of Oarlock's own for the user, under the locks that any query takes. */
  ResultSet query(String sql, boolean prepared, Arguments arguments, Operation operation)
      throws SQLException {
    OwnQuery query = new OwnQuery(link.backend, sql, prepared, arguments);
    new Execution(this, query, operation, false).run(query);
    return query.result();
  }
}
