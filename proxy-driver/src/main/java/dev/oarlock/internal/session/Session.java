package dev.oarlock.internal.session;

import dev.oarlock.Locks;
import dev.oarlock.internal.call.Arguments;
import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.call.SqlAction;
import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.command.Command;
import dev.oarlock.internal.command.Input;
import dev.oarlock.internal.config.IgnoredNames;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.cursor.Cursor;
import dev.oarlock.internal.cursor.Cursors;
import dev.oarlock.internal.exec.CallSerializer;
import dev.oarlock.internal.exec.CopyRun;
import dev.oarlock.internal.exec.ResultHandler;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Connector;
import dev.oarlock.internal.postgres.Savepoints;
import dev.oarlock.internal.service.Commands;
import dev.oarlock.internal.transaction.Transaction;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Savepoint;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Oarlock's side of one connection. The JDBC wrappers hand it every call that can touch a lock.
 *
 * <p>Thread-safe. Calls take turns, except {@link #cancel}, {@link #close} and {@link #abort}.
 */
public final class Session {
  /** A call on the driver underneath that sets a savepoint. */
  @FunctionalInterface
  public interface SavepointSetter {
    Savepoint set() throws SQLException;
  }

  /** Has every connection run its statements on the general path. It is for tests. */
  private static final boolean NO_FAST_PATH = Boolean.getBoolean("dev.oarlock.noFastPath");

  private final Backend backend;
  private final Assembly.Parts parts;
  private final ConnectionSettings settings;
  private final CallSerializer serializer;
  private final Transaction transaction;
  private final AtomicInteger returns = new AtomicInteger();

  /** Not volatile, since each statement reads it. Racing threads may both run it. */
  private @Nullable Runnable beforeFirstState;

  /** Joins the database that a pgjdbc connection has reached. */
  public Session(Backend backend, Settings given, Connector connector) throws SQLException {
    this.backend = backend;
    this.parts = Assembly.join(backend, given, connector);
    this.settings = parts.settings();
    this.serializer = parts.serializer();
    this.transaction = parts.transaction();
    if (NO_FAST_PATH) {
      turnOffFastPath();
    }
    IgnoredNames.logNew();
    checkSettings();
  }

  private void checkSettings() {
    parts.settingTargets().checkAll().forEach(parts.warnings()::add);
  }

  /** For tests. Call it while no other thread uses the connection. */
  public void turnOffFastPath() {
    parts.executor().turnOffFastPath();
  }

  /**
   * Has something run once, ahead of the first call that can leave a lock or other state behind it.
   * Call it before the session is shared.
   */
  public void beforeFirstState(Runnable action) {
    beforeFirstState = action;
  }

  private void mayLeaveState() {
    Runnable action = beforeFirstState;
    if (action != null) {
      beforeFirstState = null;
      action.run();
    }
  }

  public Input read(String sql, boolean prepared) {
    Input input = Input.of(sql, backend.dialect(prepared));
    return input instanceof Input.Invalid invalid && settings.redacts()
        ? invalid.redacted()
        : input;
  }

  public Locks locks() {
    mayLeaveState();
    int borrower = returns.get();
    return parts.typedLocks().forBorrower(() -> returns.get() == borrower);
  }

  /** Runs SQL for the server. Returns a cursor for each statement, or none if none is needed. */
  public List<Cursor> execute(SqlCall.Sendable call, Operation operation) throws SQLException {
    if (beforeFirstState != null && settings.current().makeSqlTakeApplicationLocks()) {
      mayLeaveState();
    }
    return serializer.run(operation, () -> executeInTurn(call, operation));
  }

  private List<Cursor> executeInTurn(SqlCall.Sendable call, Operation operation)
      throws SQLException {
    if (call.isBatch()) {
      parts.executor().execute(call, ResultHandler.NONE, operation);
      return List.of();
    }
    Cursors cursors =
        new Cursors(parts.cursors(), parts.currentRecords(), settings, call, operation);
    parts.executor().execute(call, cursors, operation);
    return cursors.all();
  }

  /** Runs one of Oarlock's own statements, and returns its result sets. */
  public List<ResultSet> execute(Command command, Arguments arguments, Operation operation)
      throws SQLException {
    if (beforeFirstState != null && !Commands.onlyReports(command)) {
      mayLeaveState();
    }
    return parts.commands().run(command, arguments, operation);
  }

  public CopyRun copy(SqlCall call, Operation operation) {
    return parts.executor().copy(serializer, call, operation);
  }

  /** Runs a call that ends the transaction if it succeeds: a commit, a rollback, or autocommit. */
  public void endTransaction(boolean commits, SqlAction driver) throws SQLException {
    serializer.run(
        new Operation(commits ? "COMMIT" : "ROLLBACK", 0),
        () -> {
          boolean wasOpen = backend.inTransaction();
          try {
            parts.observer().endTransaction(commits, driver);
          } finally {
            if (wasOpen && !backend.isClosed() && backend.status() == Backend.Status.IDLE) {
              transaction.end(true);
            }
          }
        });
  }

  public Savepoint setSavepoint(SavepointSetter driver) throws SQLException {
    return serializer.run(
        new Operation("SAVEPOINT", 0),
        () -> {
          Savepoint savepoint = driver.set();
          transaction.work().locks().savepoint(Savepoints.nameOf(savepoint));
          parts.observer().savepointSet(Savepoints.nameOf(savepoint));
          transaction.reconcile();
          return savepoint;
        });
  }

  public void releaseSavepoint(Savepoint savepoint, SqlAction driver) throws SQLException {
    onSavepoint(
        savepoint,
        driver,
        name -> {
          transaction.work().locks().releaseSavepoint(name);
          parts.observer().savepointReleased(name);
        });
  }

  public void rollBackTo(Savepoint savepoint, SqlAction driver) throws SQLException {
    onSavepoint(
        savepoint,
        driver,
        name -> {
          transaction.rolledBackTo(name);
          parts.observer().rolledBackTo(name);
        });
  }

  private void onSavepoint(Savepoint savepoint, SqlAction driver, Consumer<String> then)
      throws SQLException {
    run(
        "SAVEPOINT",
        () -> {
          String name = Savepoints.nameOf(savepoint);
          driver.run();
          then.accept(name);
        });
  }

  public void isolationSet(int level) {
    parts.observer().isolationSet(level);
  }

  public void setSchema(SqlAction driver) throws SQLException {
    run(
        "SET search_path",
        () -> {
          driver.run();
          parts.catalog().changed(ConnectionCatalog.Change.SEARCH_PATH);
          if (!backend.inTransaction()) {
            transaction.end(false);
          }
        });
  }

  /** Runs a call that takes no locks, but may fail the transaction or rename the application. */
  public void run(String what, SqlAction driver) throws SQLException {
    serializer.run(
        new Operation(what, 0),
        () -> {
          try {
            driver.run();
          } finally {
            transaction.reconcile();
          }
        });
  }

  /** Notes that the driver reported an error outside any call that the session ran. */
  public void noteError() throws SQLException {
    serializer.runUnlessClosed(new Operation("", 0), () -> {});
  }

  /**
   * Forgets all state, for the next borrower of a pooled connection. The locks go at once, or at
   * the end of the transaction if the server has one open.
   */
  public void reset() throws SQLException {
    returns.incrementAndGet();
    Operation operation = new Operation("DISCARD ALL", 0);
    serializer.runUnlessClosed(
        operation,
        () -> {
          if (transaction.ranOnlyInternalQueries()
              && backend.status() != Backend.Status.IDLE
              && !backend.connection().getAutoCommit()) {
            backend.query("ROLLBACK");
          }
          boolean open = backend.status() != Backend.Status.IDLE;
          if (open) {
            settings.set(Setting.UNLOCK_IN_TRANSACTION.name(), "deferred");
          }
          parts.applicationLocks().reset(operation);
          parts.observer().returned();
          parts.warnings().take();
          if (!open) {
            // With autocommit off, some have been kept for a transaction that never began.
            transaction.end(true);
          }
        });
  }

  /** Resets, and has a pool take back a connection that it may roll back behind Oarlock's back. */
  public void giveBack(SqlAction closeHandle) throws SQLException {
    boolean[] closed = {false};
    try {
      serializer.cancel(null);
      reset();
      // The next borrower stays outside until it is clear whether the transaction has ended.
      serializer.runUnlessClosed(
          new Operation("", 0),
          () -> {
            closed[0] = true;
            try {
              closeHandle.run();
            } finally {
              transaction.reconcile();
              parts.observer().returned();
            }
          });
    } finally {
      if (!closed[0]) {
        closeHandle.run();
      }
    }
  }

  /** Replaces the settings that it was opened with. */
  public void configure(Settings given) throws SQLException {
    run(
        "SET",
        () -> {
          settings.configure(given);
          checkSettings();
        });
  }

  /** Returns the warnings that had no statement to go on, and have not been taken yet. */
  public @Nullable SQLWarning takeWarnings() {
    return parts.warnings().take();
  }

  /** Ends the operation's wait for a lock; with null, that of whatever is under way. */
  public void cancel(@Nullable Operation operation) throws SQLException {
    serializer.cancel(operation);
  }

  /** Runs the driver's wait for notifications. */
  public void listen(SqlAction driver) throws SQLException {
    serializer.listen(driver);
  }

  public void close(SqlAction driver) throws SQLException {
    serializer.close(driver, true);
  }

  public void abort(SqlAction driver) throws SQLException {
    serializer.close(driver, false);
  }
}
