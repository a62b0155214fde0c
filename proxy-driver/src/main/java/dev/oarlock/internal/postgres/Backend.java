package dev.oarlock.internal.postgres;

import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.sql.text.Dialect;
import dev.oarlock.internal.sql.text.SqlText;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/**
 * A pgjdbc connection, for statements of Oarlock's own. They never begin a JDBC transaction, and
 * their warnings reach nobody. What JDBC has no call for is left to a subclass, because under the
 * agent one copy of this class serves every pgjdbc in the JVM.
 *
 * <p>One thread at a time uses it, except that any may call {@link #cancel}.
 */
public abstract class Backend {
  /** Where the server's transaction stands. */
  public enum Status {
    IDLE,
    OPEN,
    FAILED
  }

  private static final int CLOSING_TIMEOUT_MILLIS = 2000;
  private static final String OWN_LIMITS =
      "SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = 200; ";

  /** Binds the parameters of a query. */
  @FunctionalInterface
  public interface Binding {
    void bind(PreparedStatement statement) throws SQLException;
  }

  /** Executes a statement, and returns whether its first result has rows. */
  @FunctionalInterface
  public interface Runner {
    boolean execute() throws SQLException;
  }

  private volatile @Nullable Statement running;
  private volatile @Nullable Future<?> awaited;
  private int queryTimeoutSeconds;

  public abstract Connection connection();

  /** Costs no round trip. */
  public abstract Status status();

  /** How the server and the driver will read a string. */
  public abstract Dialect dialect(boolean prepared);

  public abstract boolean isClosed();

  public abstract boolean isReadOnly() throws SQLException;

  /**
   * Whether the driver may send statements as simple queries, each of which runs even if the last
   * has failed.
   */
  public abstract boolean mayGoOnAfterError();

  /** As the server last reported it. */
  public abstract String applicationName();

  /** The backend's pid as announced at login, which a pooler makes up. */
  public abstract int announcedPid();

  /** Cancels whatever statement the server is running, from any thread. */
  public abstract void cancelAnyStatement() throws SQLException;

  /** Closes the connection, or gives it back if it was borrowed. */
  public abstract void close() throws SQLException;

  /** Makes a result of the driver's own from values in the server's text form. */
  protected abstract ResultSet resultOf(List<LocalRows.Column> columns, List<byte[][]> rows)
      throws SQLException;

  /** Executes SQL once, without preparing it on the server. */
  protected abstract boolean execute(Statement statement, String sql, boolean mayBegin)
      throws SQLException;

  /**
   * Executes a statement, and begins no transaction. Only one that is run often is prepared on the
   * server.
   */
  protected abstract boolean execute(PreparedStatement statement, boolean often)
      throws SQLException;

  /**
   * Whether the error is that of a prepared statement gone stale, which the driver will prepare
   * anew.
   */
  public abstract boolean healsOnRetry(SQLException failure);

  /** The driver's automatic savepoints would release ours along with their own. */
  protected abstract boolean withoutAutosave(Runner runner) throws SQLException;

  /** Whether the next statement would run inside a transaction block. */
  public boolean inTransaction() throws SQLException {
    return status() != Status.IDLE || !connection().getAutoCommit();
  }

  public void requireUsableTransaction() throws SQLException {
    if (status() == Status.FAILED) {
      throw Fault.FAILED_TRANSACTION.exception(
          "current transaction is aborted, commands ignored until end of transaction block");
    }
  }

  /** Rolls back to a savepoint of Oarlock's, and releases it. */
  public void undoSavepoint(String name) throws SQLException {
    query(undoing(name));
  }

  private static String undoing(String savepoint) {
    return "ROLLBACK TO %1$s; RELEASE %1$s".formatted(savepoint);
  }

  /** Runs one or more statements in one round trip, and returns the rows of them all. */
  public List<Row> query(String sql) throws SQLException {
    return query(sql, false);
  }

  /** Like {@link #query(String)}, but begins the transaction that JDBC would begin. */
  public List<Row> queryInTransaction(String sql) throws SQLException {
    return query(sql, true);
  }

  private List<Row> query(String sql, boolean mayBegin) throws SQLException {
    try (Statement statement = connection().createStatement()) {
      statement.setEscapeProcessing(false);
      return run(statement, () -> execute(statement, sql, mayBegin));
    }
  }

  /**
   * Like {@link #query(String)}, for quick SQL whose plan the server should keep. {@link #cancel}
   * leaves it alone.
   */
  public List<Row> queryOften(String sql, Binding binding) throws SQLException {
    try (PreparedStatement statement = connection().prepareStatement(sql)) {
      binding.bind(statement);
      return rowsOf(statement, () -> execute(statement, true));
    } catch (SQLException e) {
      throw Grants.explained(e, sql);
    }
  }

  /** Runs a query with parameters so that its failure does not fail the open transaction. */
  public List<Row> queryAside(String sql, Binding binding) throws SQLException {
    boolean open = status() == Status.OPEN;
    String wrapped =
        open ? "SAVEPOINT oarlock_trial; %s; RELEASE oarlock_trial".formatted(sql) : sql;
    try (PreparedStatement statement = connection().prepareStatement(wrapped)) {
      binding.bind(statement);
      return run(statement, () -> execute(statement, false));
    } catch (SQLException e) {
      throw open ? undone(e, undoing("oarlock_trial")) : e;
    }
  }

  /** Runs statements and undoes them, locks included. They wait only briefly for any lock. */
  public List<Row> trial(String sql) throws SQLException {
    return apart(OWN_LIMITS + sql, "ROLLBACK");
  }

  /**
   * Runs queries that change nothing, however long the application lets a statement take. Only if
   * they have to wait for a lock do its timeouts apply, and fail its transaction.
   */
  public List<Row> lookUp(String sql) throws SQLException {
    try {
      try {
        return apart(OWN_LIMITS + sql, "COMMIT");
      } catch (SQLException e) {
        if (!"55P03".equals(e.getSQLState())) {
          throw e;
        }
        return apart(sql, "COMMIT");
      }
    } catch (SQLException e) {
      if ("55P03".equals(e.getSQLState()) || "57014".equals(e.getSQLState())) {
        failTransaction("a look-up ended with SQLState " + e.getSQLState());
      }
      throw e;
    }
  }

  /**
   * Runs SQL in a savepoint that is rolled back, or else in a READ COMMITTED transaction of its
   * own.
   */
  private List<Row> apart(String sql, String endOfTransaction) throws SQLException {
    if (status() == Status.FAILED) {
      return query(sql);
    }
    boolean idle = status() == Status.IDLE;
    String begin = idle ? "BEGIN ISOLATION LEVEL READ COMMITTED" : "SAVEPOINT oarlock_trial";
    String undo = idle ? "ROLLBACK" : undoing("oarlock_trial");
    try {
      return query(String.join("; ", begin, sql, idle ? endOfTransaction : undo));
    } catch (SQLException e) {
      throw Grants.explained(undone(e, undo), sql);
    }
  }

  private SQLException undone(SQLException failure, String undo) {
    try {
      if (status() == Status.FAILED && !isClosed()) {
        query(undo);
      }
    } catch (SQLException e) {
      failure.addSuppressed(e);
    }
    return failure;
  }

  /** Leaves the transaction as an error from the server would, under the driver's autosave too. */
  public void failTransaction(String why) throws SQLException {
    if (!inTransaction() || status() == Status.FAILED) {
      return;
    }
    try (Statement statement = connection().createStatement()) {
      statement.execute(failing(why));
    } catch (SQLException e) {
      expectFailure(e);
    }
  }

  /** Fails the open transaction even if the driver's autosave would have saved it. */
  public void failTransactionDespiteAutosave(String why) throws SQLException {
    try {
      query(failing(why));
    } catch (SQLException e) {
      expectFailure(e);
    }
  }

  /** Undoes all since a savepoint of the failed transaction, and leaves that failed. */
  public void failSince(String savepoint) throws SQLException {
    try {
      query(
          "ROLLBACK TO %s; %s"
              .formatted(
                  SqlText.identifier(savepoint), failing("an earlier statement has failed")));
    } catch (SQLException e) {
      expectFailure(e);
    }
  }

  /** The text is for whoever reads the server's log. */
  private static String failing(String why) {
    return "SELECT CAST(" + SqlText.literal("Oarlock: " + why) + " AS pg_catalog.int4)";
  }

  private void expectFailure(SQLException e) throws SQLException {
    if (!"22P02".equals(e.getSQLState()) && status() != Status.FAILED) {
      throw e;
    }
  }

  /** Makes the driver find out, and say in its own way, that the connection is gone. */
  public void ping() throws SQLException {
    query("");
  }

  /** Runs SQL ahead of closing, without hanging on a server that does not answer. */
  public void queryBriefly(String sql) throws SQLException {
    limitSilence(CLOSING_TIMEOUT_MILLIS);
    query(sql);
  }

  /** From now on, the connection is closed if the server is silent for this long in a query. */
  public void limitSilence(int millis) throws SQLException {
    try {
      connection().setNetworkTimeout(Runnable::run, millis);
    } catch (SQLFeatureNotSupportedException oldDriver) {
      // Its socketTimeout is then the only limit.
    }
  }

  /** Gives its queries the timeout of the statement that they serve, since a look-up can block. */
  public void setQueryTimeout(int seconds) {
    queryTimeoutSeconds = seconds;
  }

  /**
   * Waits for an answer from elsewhere, until the call is cancelled, and for at most half of its
   * query timeout. Returns null if none came.
   */
  <T> @Nullable T await(Future<@Nullable T> answer, Duration patience) {
    Duration half = Duration.ofSeconds(queryTimeoutSeconds).dividedBy(2);
    awaited = answer;
    try {
      return SideConnection.await(
          answer, half.isZero() || patience.compareTo(half) < 0 ? patience : half);
    } finally {
      awaited = null;
    }
  }

  /** Cancels the query that is running, or the wait for an answer, if any. */
  public void cancel() throws SQLException {
    Future<?> answer = awaited;
    if (answer != null) {
      answer.cancel(false);
    }
    Statement statement = running;
    if (statement != null) {
      statement.cancel();
    }
  }

  private List<Row> run(Statement statement, Runner runner) throws SQLException {
    running = statement;
    try {
      statement.setQueryTimeout(queryTimeoutSeconds);
      return rowsOf(statement, runner);
    } finally {
      running = null;
    }
  }

  private List<Row> rowsOf(Statement statement, Runner runner) throws SQLException {
    statement.setFetchSize(0);
    List<Row> rows = new ArrayList<>();
    for (boolean hasRows = withoutAutosave(runner);
        hasRows || statement.getUpdateCount() != -1;
        hasRows = statement.getMoreResults()) {
      for (ResultSet result = statement.getResultSet(); hasRows && result.next(); ) {
        rows.add(new Row(result));
      }
    }
    return rows;
  }
}
