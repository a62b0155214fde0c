package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.call.Arguments;
import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.command.Input;
import dev.oarlock.internal.cursor.Cursor;
import dev.oarlock.internal.jdbc.PlainCall.Sender;
import java.lang.invoke.ConstantBootstraps;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Statement;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.postgresql.core.BaseStatement;
import org.postgresql.core.CachedQuery;

/** A statement. */
public class OarlockStatement extends ForwardingStatement {
  // A fence for each store would cost as much as a lock does.
  private static final VarHandle OPERATION = handleOf("operation", Operation.class);
  private static final VarHandle CALL = handleOf("call", StatementCall.class);

  final OarlockConnection connection;
  private final BaseStatement driver;
  private @Nullable PlainBatch batch;
  private Results results;
  private volatile @Nullable Operation operation;
  private volatile @Nullable StatementCall<?> call;

  OarlockStatement(OarlockConnection connection, Statement driver) {
    this.connection = connection;
    this.driver = (BaseStatement) driver;
    this.results = Results.fromServer(this, driver, List.of(), null);
  }

  private static VarHandle handleOf(String field, Class<?> type) {
    return ConstantBootstraps.fieldVarHandle(
        MethodHandles.lookup(), field, VarHandle.class, OarlockStatement.class, type);
  }

  @Override
  final BaseStatement delegate() {
    return driver;
  }

  @Override
  final <V> V adopt(V value) throws SQLException {
    return results.adopt(value);
  }

  /** Starts something that {@link #cancel} and the query timeout can end. */
  final Operation begin(String text) throws SQLException {
    Operation started = new Operation(text, driver.getQueryTimeout());
    OPERATION.setRelease(this, started);
    return started;
  }

  /** Runs SQL for the server. */
  final <T> T run(String text, StatementCall<T> started) throws SQLException {
    Operation running = begin(text);
    started.begin();
    Results previous = results;
    boolean plain = previous.arePlain();
    ResultSet shown = plain ? null : previous.driversCurrent();
    boolean completes = !plain && previous.closeForNextExecution();
    List<Cursor> cursors = null;
    CALL.setRelease(this, started);
    try {
      cursors = connection.session.execute(started, running);
      return started.result();
    } finally {
      CALL.setRelease(this, (StatementCall<?>) null);
      if (plain
          && cursors != null
          && cursors.isEmpty()
          && running.warnings() == null
          && started.ranAsGiven()) {
        previous.startOver();
      } else {
        results = previous.after(started, cursors, running.warnings(), shown);
      }
      if (completes) {
        // As the driver does: it closes, runs the statement all the same, and then objects.
        close();
        if (cursors != null) {
          openResults();
        }
      }
    }
  }

  /** Closes the driver's results as its next execution would, for when that runs elsewhere. */
  final void closeDriversResults() throws SQLException {
    if (hasBatch()) {
      results.closeDriversToo();
    } else {
      driver.executeBatch();
    }
  }

  boolean hasBatch() {
    return batch != null && !batch.isEmpty();
  }

  /** Whether nothing can reach the server any more, so that the driver may answer for itself. */
  final boolean isBeyondUse() throws SQLException {
    boolean beyond = driver.isClosed() || connection.isClosed();
    if (beyond) {
      results = results.leftToDriver();
    }
    return beyond;
  }

  /** Runs one of Oarlock's own statements, and returns whether it has rows. */
  final boolean run(Input input, Arguments arguments, boolean mustHaveRows) throws SQLException {
    Operation running = begin(input.text());
    if (!results.areNothing()) {
      results.close();
      results.closeDriversToo();
      results = Results.fromOarlock(this, List.of(), null);
    }
    if (!(input instanceof Input.Own own)) {
      throw ((Input.Invalid) input).error();
    }
    if (mustHaveRows && !own.command().verb().returnsRows()) {
      throw Results.noRows();
    }
    List<ResultSet> rows = connection.session.execute(own.command(), arguments, running);
    if (!rows.isEmpty() || running.warnings() != null) {
      results = Results.fromOarlock(this, rows, running.warnings());
    }
    return !rows.isEmpty();
  }

  /** Whether the driver refuses strings here, as it does for a prepared statement. */
  boolean refusesStrings() {
    return false;
  }

  private <T> T execute(String sql, Sender<T> sender, Function<Boolean, T> ofOwn)
      throws SQLException {
    return execute(sql, sender, ofOwn, null);
  }

  private <T> T execute(
      String sql,
      Sender<T> sender,
      Function<Boolean, T> ofOwn,
      Outcome.@Nullable Reading<T> reading)
      throws SQLException {
    if (sql == null || refusesStrings() || isBeyondUse()) {
      return sender.send(sql);
    }
    return execute(connection.session.read(sql, false), sender, ofOwn, reading);
  }

  final <T> T execute(
      Input input,
      Sender<T> sender,
      Function<Boolean, T> ofOwn,
      Outcome.@Nullable Reading<T> reading)
      throws SQLException {
    if (!(input instanceof Input.Sql sql)) {
      return ofOwn.apply(run(input, Arguments.NONE, false));
    }
    return run(sql.text(), new PlainCall<>(driver, sql, sender, reading));
  }

  @Override
  public ResultSet executeQuery(String sql) throws SQLException {
    if (sql == null || refusesStrings() || isBeyondUse()) {
      return driver.executeQuery(sql);
    }
    Input input = connection.session.read(sql, false);
    if (input instanceof Input.Sql) {
      execute(
          input,
          text -> driver.executeQuery(text) != null,
          hasRows -> hasRows,
          Outcome::requireRows);
    } else {
      run(input, Arguments.NONE, true);
    }
    return Objects.requireNonNull(getResultSet());
  }

  @Override
  public boolean execute(String sql) throws SQLException {
    return execute(sql, driver::execute, hasRows -> hasRows, Outcome::hasRows);
  }

  @Override
  public boolean execute(String sql, int generatedKeys) throws SQLException {
    return execute(sql, text -> driver.execute(text, generatedKeys), hasRows -> hasRows);
  }

  @Override
  public boolean execute(String sql, int[] keyColumns) throws SQLException {
    return execute(sql, text -> driver.execute(text, keyColumns), hasRows -> hasRows);
  }

  @Override
  public boolean execute(String sql, String[] keyColumns) throws SQLException {
    return execute(sql, text -> driver.execute(text, keyColumns), hasRows -> hasRows);
  }

  @Override
  public int executeUpdate(String sql) throws SQLException {
    return execute(sql, driver::executeUpdate, hasRows -> 0, Outcome::requireCount);
  }

  @Override
  public int executeUpdate(String sql, int generatedKeys) throws SQLException {
    return execute(sql, text -> driver.executeUpdate(text, generatedKeys), hasRows -> 0);
  }

  @Override
  public int executeUpdate(String sql, int[] keyColumns) throws SQLException {
    return execute(sql, text -> driver.executeUpdate(text, keyColumns), hasRows -> 0);
  }

  @Override
  public int executeUpdate(String sql, String[] keyColumns) throws SQLException {
    return execute(sql, text -> driver.executeUpdate(text, keyColumns), hasRows -> 0);
  }

  @Override
  public long executeLargeUpdate(String sql) throws SQLException {
    return execute(sql, driver::executeLargeUpdate, hasRows -> 0L, Outcome::requireLargeCount);
  }

  @Override
  public long executeLargeUpdate(String sql, int generatedKeys) throws SQLException {
    return execute(sql, text -> driver.executeLargeUpdate(text, generatedKeys), hasRows -> 0L);
  }

  @Override
  public long executeLargeUpdate(String sql, int[] keyColumns) throws SQLException {
    return execute(sql, text -> driver.executeLargeUpdate(text, keyColumns), hasRows -> 0L);
  }

  @Override
  public long executeLargeUpdate(String sql, String[] keyColumns) throws SQLException {
    return execute(sql, text -> driver.executeLargeUpdate(text, keyColumns), hasRows -> 0L);
  }

  @Override
  public boolean executeWithFlags(String sql, int flags) throws SQLException {
    return execute(
        connection.session.read(sql, false),
        text -> driver.executeWithFlags(text, flags),
        hasRows -> hasRows,
        null);
  }

  @Override
  public boolean executeWithFlags(CachedQuery query, int flags) throws SQLException {
    return executeWithFlags(query.query.getNativeSql(), flags);
  }

  @Override
  public void addBatch(String sql) throws SQLException {
    driver.addBatch(sql);
    batch().add(connection.session.read(sql, false));
  }

  @Override
  public void clearBatch() throws SQLException {
    driver.clearBatch();
    batch().clear();
  }

  private PlainBatch batch() {
    batch = batch != null ? batch : new PlainBatch(this);
    return batch;
  }

  @Override
  public int[] executeBatch() throws SQLException {
    return Batches.narrow(executeLargeBatch());
  }

  @Override
  public long[] executeLargeBatch() throws SQLException {
    try {
      return isBeyondUse() ? DriverCapabilities.executeBatch(driver) : batch().execute();
    } finally {
      if (!driver.isClosed()) {
        clearBatch();
      }
    }
  }

  @Override
  public @Nullable ResultSet getResultSet() throws SQLException {
    return openResults().resultSet();
  }

  @Override
  public int getUpdateCount() throws SQLException {
    long count = getLargeUpdateCount();
    return count > Integer.MAX_VALUE ? SUCCESS_NO_INFO : (int) count;
  }

  @Override
  public long getLargeUpdateCount() throws SQLException {
    return openResults().updateCount();
  }

  @Override
  public boolean getMoreResults() throws SQLException {
    return getMoreResults(CLOSE_ALL_RESULTS);
  }

  @Override
  public boolean getMoreResults(int whatToClose) throws SQLException {
    boolean hasRows = openResults().next(whatToClose);
    resultSetClosed();
    return hasRows;
  }

  @Override
  public ResultSet getGeneratedKeys() throws SQLException {
    return results.generatedKeys();
  }

  @Override
  public @Nullable SQLWarning getWarnings() throws SQLException {
    StatementCall<?> running = call;
    // Another thread may follow the notices of a statement as it runs.
    return running != null ? running.source().getWarnings() : results.warnings();
  }

  @Override
  public void clearWarnings() throws SQLException {
    results.clearWarnings();
  }

  private Results openResults() throws SQLException {
    if (driver.isClosed()) {
      driver.getResultSet();
    }
    return results;
  }

  /** Does for results that the driver does not know of what it does for its own. */
  final void resultSetClosed() throws SQLException {
    if (!driver.isClosed() && driver.isCloseOnCompletion() && results.areDetachedAndComplete()) {
      close();
    }
  }

  @Override
  public void closeOnCompletion() throws SQLException {
    results.closeOnCompletion();
    driver.closeOnCompletion();
  }

  @Override
  public void cancel() throws SQLException {
    Operation running = operation;
    if (running != null) {
      connection.session.cancel(running);
    }
    StatementCall<?> sending = call;
    (sending == null ? driver : sending.source()).cancel();
  }

  @Override
  public void close() throws SQLException {
    cancel();
    try (driver) {
      results.close();
    }
  }

  @Override
  public Connection getConnection() throws SQLException {
    driver.getConnection();
    return connection;
  }

  @Override
  public <T> T unwrap(Class<T> type) throws SQLException {
    return Wrappers.unwrap(this, driver, type);
  }

  @Override
  public String toString() {
    return driver.toString();
  }
}
