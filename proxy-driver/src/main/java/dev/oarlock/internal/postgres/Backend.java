package dev.oarlock.internal.postgres;

import dev.oarlock.internal.sql.Dialect;
import dev.oarlock.internal.sql.SqlText;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.postgresql.core.BaseConnection;
import org.postgresql.core.BaseStatement;
import org.postgresql.core.QueryExecutor;
import org.postgresql.jdbc.AutoSave;

/**
 * A pgjdbc connection, for statements of Oarlock's own. They never begin a JDBC transaction, and
 * their warnings reach nobody.
 *
 * <p>One thread at a time uses it, except that any may call {@link #cancel}.
 */
public final class Backend {
  /** Where the server's transaction stands. */
  public enum Status {
    IDLE,
    OPEN,
    FAILED
  }

  private static final int QUIETLY =
      QueryExecutor.QUERY_SUPPRESS_BEGIN | QueryExecutor.QUERY_ONESHOT;
  private static final int CLOSING_TIMEOUT_MILLIS = 2000;
  private static final String TRIAL_LOCK_TIMEOUT = "SET LOCAL lock_timeout = 200";

  /** Binds the parameters of a query. */
  @FunctionalInterface
  public interface Binding {
    void bind(PreparedStatement statement) throws SQLException;
  }

  @FunctionalInterface
  private interface Runner {
    boolean execute() throws SQLException;
  }

  private final BaseConnection connection;
  private volatile @Nullable Statement running;

  public Backend(Connection connection) throws SQLException {
    this.connection = connection.unwrap(BaseConnection.class);
  }

  public BaseConnection connection() {
    return connection;
  }

  /** Costs no round trip. */
  public Status status() {
    return switch (connection.getTransactionState()) {
      case IDLE -> Status.IDLE;
      case OPEN -> Status.OPEN;
      case FAILED -> Status.FAILED;
    };
  }

  /** How the server and the driver will read a string. */
  public Dialect dialect(boolean prepared) {
    return new Dialect(prepared, connection.getStandardConformingStrings());
  }

  public boolean isClosed() {
    return connection.getQueryExecutor().isClosed();
  }

  /** Whether the next statement would run inside a transaction block. */
  public boolean inTransaction() throws SQLException {
    return status() != Status.IDLE || !connection.getAutoCommit();
  }

  /** Runs one or more statements in one round trip, and returns the rows of them all. */
  public List<Row> query(String sql) throws SQLException {
    return query(sql, QUIETLY);
  }

  /** Like {@link #query(String)}, but begins the transaction that JDBC would begin. */
  public List<Row> queryInTransaction(String sql) throws SQLException {
    return query(sql, QueryExecutor.QUERY_ONESHOT);
  }

  private List<Row> query(String sql, int flags) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.setEscapeProcessing(false);
      return run(
          statement, () -> statement.unwrap(BaseStatement.class).executeWithFlags(sql, flags));
    }
  }

  /** Runs a query with parameters so that its failure does not fail the open transaction. */
  public List<Row> queryAside(String sql, Binding binding) throws SQLException {
    boolean open = status() == Status.OPEN;
    String wrapped =
        open ? "SAVEPOINT oarlock_trial; %s; RELEASE oarlock_trial".formatted(sql) : sql;
    try (PreparedStatement statement = connection.prepareStatement(wrapped)) {
      binding.bind(statement);
      return run(statement, () -> statement.unwrap(BaseStatement.class).executeWithFlags(QUIETLY));
    } catch (SQLException e) {
      throw open ? undone(e, "ROLLBACK TO oarlock_trial; RELEASE oarlock_trial") : e;
    }
  }

  /** Runs statements and undoes them, locks included. They wait only briefly for any lock. */
  public List<Row> trial(String sql) throws SQLException {
    if (status() == Status.FAILED) {
      return query(sql);
    }
    boolean idle = status() == Status.IDLE;
    String begin = idle ? "BEGIN ISOLATION LEVEL READ COMMITTED" : "SAVEPOINT oarlock_trial";
    String undo = idle ? "ROLLBACK" : "ROLLBACK TO oarlock_trial; RELEASE oarlock_trial";
    try {
      return query(String.join("; ", begin, TRIAL_LOCK_TIMEOUT, sql, undo));
    } catch (SQLException e) {
      throw undone(e, undo);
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
    try (Statement statement = connection.createStatement()) {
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

  public boolean isReadOnly() throws SQLException {
    return connection.isReadOnly()
        || "on".equals(connection.getParameterStatus("default_transaction_read_only"));
  }

  /** As the server last reported it. */
  public String applicationName() {
    return connection.getQueryExecutor().getApplicationName();
  }

  /** Rolls back ahead of closing, without hanging on a server that does not answer. */
  public void rollBackBriefly() throws SQLException {
    connection.setNetworkTimeout(Runnable::run, CLOSING_TIMEOUT_MILLIS);
    query("ROLLBACK");
  }

  /** Cancels the query that is running, if any. */
  public void cancel() throws SQLException {
    Statement statement = running;
    if (statement != null) {
      statement.cancel();
    }
  }

  private List<Row> run(Statement statement, Runner runner) throws SQLException {
    // The driver's automatic savepoints would release ours along with their own.
    AutoSave autosave = connection.getAutosave();
    connection.setAutosave(AutoSave.NEVER);
    running = statement;
    try {
      statement.setFetchSize(0);
      List<Row> rows = new ArrayList<>();
      for (boolean hasRows = runner.execute();
          hasRows || statement.getUpdateCount() != -1;
          hasRows = statement.getMoreResults()) {
        for (ResultSet result = statement.getResultSet(); hasRows && result.next(); ) {
          rows.add(new Row(result));
        }
      }
      return rows;
    } finally {
      running = null;
      connection.setAutosave(autosave);
    }
  }
}
