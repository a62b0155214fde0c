package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.call.SqlAction;
import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.call.SqlEnvelope;
import dev.oarlock.internal.sql.ParsedSql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.postgresql.core.BaseConnection;
import org.postgresql.core.TransactionState;
import org.postgresql.jdbc.PreferQueryMode;

/** A JDBC call that sends SQL, as the session sees it. */
abstract class StatementCall<T> implements SqlCall.Sendable {
  private final Statement original;
  private final List<Entry> entries;
  private final boolean batch;
  private volatile @Nullable Statement standIn;
  private final Outcome.@Nullable Reading<T> reading;
  private @Nullable T result;
  private @Nullable Outcome outcome;
  private boolean asksForCursor;
  private boolean mayFetchLazily;

  /** Without a reading, the call has more to it than one result, and cannot be enveloped. */
  StatementCall(
      Statement original,
      List<Entry> entries,
      boolean batch,
      Outcome.@Nullable Reading<T> reading) {
    this.reading = reading;
    this.original = original;
    this.entries = entries;
    this.batch = batch;
  }

  /** Call before the session sees it, and may put it into a transaction block of Oarlock's. */
  final void begin() throws SQLException {
    asksForCursor =
        !batch
            && original.getFetchSize() > 0
            && original.getResultSetType() == ResultSet.TYPE_FORWARD_ONLY;
    mayFetchLazily = asksForCursor && isInTransaction();
  }

  /** Newer drivers open a cursor after a BEGIN in autocommit too. */
  private boolean isInTransaction() throws SQLException {
    BaseConnection connection = original.getConnection().unwrap(BaseConnection.class);
    return !connection.getAutoCommit() || connection.getTransactionState() != TransactionState.IDLE;
  }

  /**
   * Makes the driver's call, on the statement that it has passed to {@link #runOn} if on another.
   */
  abstract T send(@Nullable Rewrite rewrite) throws SQLException;

  /** Executes it between the parts of the envelope, like {@link #send}. */
  void sendEnveloped(@Nullable Rewrite rewrite, SqlEnvelope envelope) throws SQLException {
    throw new IllegalStateException("it has no reading");
  }

  final void runOn(Statement statement) throws SQLException {
    Statement earlier = standIn;
    if (earlier != null) {
      earlier.close();
    }
    if (earlier != null || !statement.equals(original)) {
      standIn = statement.equals(original) ? null : statement;
    }
  }

  /** The driver's statement that runs or ran last. Any thread may ask. */
  final Statement source() {
    Statement other = standIn;
    return other != null ? other : original;
  }

  /** Whether the application's own statement has just the results that it asked for. */
  final boolean ranAsGiven() {
    return standIn == null && outcome == null;
  }

  final T result() throws SQLException {
    return outcome != null
        ? Objects.requireNonNull(reading).of(outcome)
        : Objects.requireNonNull(result);
  }

  /** Set if it last ran with an envelope, and so its statement has other results as well. */
  final @Nullable Outcome outcome() {
    return outcome;
  }

  @Override
  public final boolean canBeEnveloped() throws SQLException {
    PGConnection connection = original.getConnection().unwrap(PGConnection.class);
    // As simple queries, the parts would each be committed by themselves.
    PreferQueryMode mode = connection.getPreferQueryMode();
    return reading != null
        && (mode.compareTo(PreferQueryMode.EXTENDED) >= 0
            || (mode != PreferQueryMode.SIMPLE && isPrepared()))
        && !DriverCapabilities.describesFirst(connection)
        && !isUpdatable()
        && !original.isCloseOnCompletion()
        && replayabilityOfCaller() == Replayability.REWRITE;
  }

  @Override
  public final int runEnveloped(@Nullable Rewrite rewrite, SqlEnvelope envelope)
      throws SQLException {
    outcome = null;
    if (mustFetchAll(rewrite)) {
      fetchingAll(() -> sendEnveloped(rewrite, envelope));
    } else {
      sendEnveloped(rewrite, envelope);
    }
    outcome = Outcome.of(source(), envelope);
    return outcome.answer();
  }

  @Override
  public final @Nullable ParsedSql onlySql() {
    return entries.size() == 1 || (isPrepared() && !entries.isEmpty())
        ? entries.get(0).sql()
        : null;
  }

  @Override
  public final boolean isBatch() {
    return batch;
  }

  @Override
  public final void run(@Nullable Rewrite rewrite) throws SQLException {
    outcome = null;
    if (mustFetchAll(rewrite)) {
      fetchingAll(() -> result = send(rewrite));
    } else {
      result = send(rewrite);
    }
  }

  /** A cursor would not outlast a transaction block of Oarlock's. */
  private boolean mustFetchAll(@Nullable Rewrite rewrite) throws SQLException {
    return !batch
        && ((rewrite != null && rewrite.fetchAll())
            || (asksForCursor && !mayFetchLazily && isInTransaction()));
  }

  private void fetchingAll(SqlAction sending) throws SQLException {
    int fetchSize = original.getFetchSize();
    original.setFetchSize(0);
    try {
      sending.run();
    } finally {
      if (!original.isClosed()) {
        original.setFetchSize(fetchSize);
      }
    }
  }

  @Override
  public final List<Entry> entries() {
    return entries;
  }

  @Override
  public final long rowCount(int entry) throws SQLException {
    if (batch) {
      long count = result instanceof int[] counts ? counts[entry] : ((long[]) result())[entry];
      return count < 0 ? UNKNOWN : count;
    }
    ResultSet rows = outcome != null ? outcome.rows() : source().getResultSet();
    if (rows != null) {
      return rows.isBeforeFirst() ? SOME : 0;
    }
    return Math.max(
        UNKNOWN, outcome != null ? outcome.count() : DriverCapabilities.updateCount(source()));
  }

  @Override
  public final boolean isUpdatable() throws SQLException {
    return !batch && original.getResultSetConcurrency() == ResultSet.CONCUR_UPDATABLE;
  }

  @Override
  public final boolean fetchesLazily() throws SQLException {
    return outcome == null && mayFetchLazily() && source().getResultSet() != null;
  }

  @Override
  public final boolean mayFetchLazily() {
    return mayFetchLazily;
  }
}
