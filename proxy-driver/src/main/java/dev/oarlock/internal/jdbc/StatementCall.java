package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.session.Job;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A JDBC call that sends SQL, as the session sees it. */
abstract class StatementCall<T> implements Job.Call {
  private final Statement original;
  private final List<Entry> entries;
  private final boolean batch;
  private volatile Statement source;
  private @Nullable T result;

  StatementCall(Statement original, List<Entry> entries, boolean batch) {
    this.original = original;
    this.entries = entries;
    this.batch = batch;
    this.source = original;
  }

  /**
   * Makes the driver's call, on the statement that it has passed to {@link #runOn} if on another.
   */
  abstract T send(@Nullable Rewrite rewrite) throws SQLException;

  final void runOn(Statement statement) throws SQLException {
    if (!source.equals(original)) {
      source.close();
    }
    source = statement;
  }

  /** The driver's statement that runs or ran last. Any thread may ask. */
  final Statement source() {
    return source;
  }

  final T result() {
    return Objects.requireNonNull(result);
  }

  final boolean isBatch() {
    return batch;
  }

  @Override
  public final void run(@Nullable Rewrite rewrite) throws SQLException {
    if (rewrite == null || !rewrite.fetchAll()) {
      result = send(rewrite);
      return;
    }
    int fetchSize = original.getFetchSize();
    original.setFetchSize(0);
    try {
      result = send(rewrite);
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
    ResultSet rows = source.getResultSet();
    if (rows != null) {
      return rows.isBeforeFirst() ? SOME : 0;
    }
    return Math.max(UNKNOWN, Vintage.updateCount(source));
  }

  @Override
  public final boolean isUpdatable() throws SQLException {
    return !batch && original.getResultSetConcurrency() == ResultSet.CONCUR_UPDATABLE;
  }

  @Override
  public final boolean fetchesLazily() throws SQLException {
    return !batch
        && original.getFetchSize() > 0
        && original.getResultSetType() == ResultSet.TYPE_FORWARD_ONLY
        && !original.getConnection().getAutoCommit()
        && source.getResultSet() != null;
  }
}
