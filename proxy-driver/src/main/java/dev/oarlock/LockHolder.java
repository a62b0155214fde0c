package dev.oarlock;

import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * A row of {@code SHOW LOCKED BY}. Only Oarlock implements this interface, and it may gain methods.
 */
public interface LockHolder {
  /** The process of the row that says that the current record is gone. Its texts are empty. */
  int DELETED = -1;

  /** The pid of the holder's backend. */
  int process();

  /** The database user that the holder connected as. */
  String userName();

  /** The holder's {@code ApplicationName}. */
  String application();

  /** The holder's address as the server sees it, or {@code local} on a Unix socket. */
  String machine();

  /** The mode of the lock on the record, or of the table lock that covers it. */
  String mode();

  /** When the lock was granted; null if another JVM holds it. */
  @Nullable Instant since();
}
