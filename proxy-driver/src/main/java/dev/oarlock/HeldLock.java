package dev.oarlock;

import java.sql.SQLException;

/**
 * A lock taken through {@link Locks}, for try-with-resources.
 *
 * <p>Locking twice is one lock, and it belongs to the call that took it first. So closing the
 * handle of an inner call leaves the outer caller's lock in place. A {@linkplain Locks#recursive
 * recursive} lock stays until each call's handle is closed.
 *
 * <p>Only Oarlock implements this interface, and it may gain methods.
 */
public interface HeldLock extends AutoCloseable {

  /**
   * Unlocks. Does nothing if the lock is gone already, even if the same thing has been locked anew.
   * What the open transaction has changed stays locked until that ends.
   */
  @Override
  void close() throws SQLException;
}
