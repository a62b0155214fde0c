package dev.oarlock.internal.monitor;

import dev.oarlock.LockInfo;
import dev.oarlock.internal.database.ConnectionEntry;
import dev.oarlock.internal.database.Database;
import java.sql.SQLException;
import java.util.List;

/**
 * How a store that keeps locks in the server lists them, when none of its connections can be asked.
 */
@FunctionalInterface
public interface LockLister {
  /** Returns the rows of SHOW LOCKS, over a new connection like the given one. */
  List<LockInfo> list(Database database, ConnectionEntry like) throws SQLException;
}
