package dev.oarlock.internal.store;

import dev.oarlock.internal.lock.LockOwner;
import java.sql.SQLException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Events in the life of a connection. A {@link LockStore} overrides those that it has to act on.
 */
public interface StoreLifecycle {
  /**
   * The transaction has been prepared, and outlives the connection. The function gives its locks to
   * their new owner.
   */
  default void prepared(String id, Function<LockOwner, Object> handOver) {}

  default void transactionEnded() {}

  /** A JDBC call has ended, and left the connection free for SQL. */
  default void callEnded() throws SQLException {}

  /** The connection is about to be closed, and any transaction has been rolled back. */
  default void closing() {}

  /**
   * The connection is gone.
   *
   * @param inDoubt whatever refers to its locks, if its backend may still be at work
   */
  void closed(@Nullable Object inDoubt);
}
