package dev.oarlock.internal.monitor;

import dev.oarlock.internal.site.LostUpdate;
import java.util.List;
import java.util.Map;

/**
 * One database's locks, for JMX and the command line. Clients see only open types, but the names of
 * these methods and of their records' components are public, and have to be kept.
 */
public interface LocksMXBean {
  /** Every bean's name starts so. */
  String NAME = "dev.oarlock:type=Locks";

  /** The counters of each table, since this JVM first connected. */
  Map<String, TableStatistics> getTables();

  /** The most recent, newest first. */
  List<Deadlock> getDeadlocks();

  /** The rows of SHOW LOST UPDATES, worst first. */
  List<LostUpdate> getLostUpdates();

  /** An operation, so that a collector which reads all attributes does not pay for it. */
  Snapshot locks();

  /**
   * Rolls back and closes a connection, and returns once its locks have gone.
   *
   * @return false if this JVM has no such connection
   * @throws IllegalStateException if its backend has not been seen to end
   */
  boolean disconnect(int process);
}
