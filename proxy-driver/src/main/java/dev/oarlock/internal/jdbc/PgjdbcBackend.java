package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.LocalRows;
import dev.oarlock.internal.sql.text.Dialect;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.postgresql.core.BaseConnection;
import org.postgresql.core.BaseStatement;
import org.postgresql.core.Field;
import org.postgresql.core.QueryExecutor;
import org.postgresql.core.TransactionState;
import org.postgresql.core.Tuple;
import org.postgresql.jdbc.AutoSave;
import org.postgresql.jdbc.PreferQueryMode;

/** The part of a {@link Backend} that needs pgjdbc's own types. */
final class PgjdbcBackend extends Backend {
  private static final int QUIETLY =
      QueryExecutor.QUERY_SUPPRESS_BEGIN | QueryExecutor.QUERY_ONESHOT;
  private static final String READ_ONLY = "default_transaction_read_only";

  private final Connection handle;
  private final BaseConnection connection;

  /** Asked once, of a driver that does not pass on what the server reports. */
  private @Nullable String readOnlyAsShown;

  /** Takes pgjdbc's connection, or a pool's handle to one. */
  PgjdbcBackend(Connection handle) throws SQLException {
    this.handle = handle;
    this.connection = handle.unwrap(BaseConnection.class);
  }

  @Override
  public BaseConnection connection() {
    return connection;
  }

  @Override
  public Status status() {
    TransactionState state = connection.getTransactionState();
    return state == TransactionState.IDLE
        ? Status.IDLE
        : state == TransactionState.OPEN ? Status.OPEN : Status.FAILED;
  }

  @Override
  public Dialect dialect(boolean prepared) {
    return new Dialect(prepared, connection.getStandardConformingStrings());
  }

  @Override
  public boolean isClosed() {
    return connection.getQueryExecutor().isClosed();
  }

  @Override
  public boolean isReadOnly() throws SQLException {
    return connection.isReadOnly() || "on".equals(readOnlyByDefault());
  }

  private @Nullable String readOnlyByDefault() throws SQLException {
    if (DriverCapabilities.HAS_PARAMETER_STATUS) {
      return connection.getParameterStatus(READ_ONLY);
    }
    if (readOnlyAsShown == null && status() != Status.FAILED) {
      readOnlyAsShown = query("SHOW " + READ_ONLY).get(0).text(0);
    }
    return readOnlyAsShown;
  }

  @Override
  public boolean mayGoOnAfterError() {
    return connection.getPreferQueryMode().compareTo(PreferQueryMode.EXTENDED) < 0;
  }

  @Override
  public String applicationName() {
    return connection.getQueryExecutor().getApplicationName();
  }

  @Override
  public void cancelAnyStatement() throws SQLException {
    connection().cancelQuery();
  }

  @Override
  public int announcedPid() {
    return connection.getBackendPID();
  }

  @Override
  public void close() throws SQLException {
    handle.close();
  }

  @Override
  @SuppressWarnings("unchecked") // Before there was Tuple, the driver took the arrays themselves.
  protected ResultSet resultOf(List<LocalRows.Column> columns, List<byte[][]> rows)
      throws SQLException {
    Field[] fields =
        columns.stream()
            .map(column -> new Field(column.name(), column.type()))
            .toArray(Field[]::new);
    List<?> tuples = DriverCapabilities.HAS_TUPLE ? rows.stream().map(Tuple::new).toList() : rows;
    return connection
        .createStatement(ResultSet.TYPE_SCROLL_INSENSITIVE, ResultSet.CONCUR_READ_ONLY)
        .unwrap(BaseStatement.class)
        .createDriverResultSet(fields, (List<Tuple>) tuples);
  }

  @Override
  protected boolean execute(Statement statement, String sql, boolean mayBegin) throws SQLException {
    return ((BaseStatement) statement)
        .executeWithFlags(sql, mayBegin ? QueryExecutor.QUERY_ONESHOT : QUIETLY);
  }

  @Override
  protected boolean execute(PreparedStatement statement, boolean often) throws SQLException {
    return ((BaseStatement) statement)
        .executeWithFlags(
            often && !DriverCapabilities.describesFirst(connection)
                ? QueryExecutor.QUERY_SUPPRESS_BEGIN
                : QUIETLY);
  }

  @Override
  public boolean healsOnRetry(SQLException failure) {
    return connection.getQueryExecutor().willHealOnRetry(failure);
  }

  @Override
  protected boolean withoutAutosave(Runner runner) throws SQLException {
    AutoSave autosave = connection.getAutosave();
    connection.setAutosave(AutoSave.NEVER);
    try {
      return runner.execute();
    } finally {
      connection.setAutosave(autosave);
    }
  }
}
