package dev.oarlock.internal.store.advisory.server;

import dev.oarlock.internal.error.Fault;
import java.sql.SQLException;

/**
 * Keeps a connection from filling the server's lock table, which would lock everybody out. Each may
 * always have half of {@code max_locks_per_transaction}. Past that it may have more while the table
 * is less than half full, up to a quarter of it.
 */
public final class Quota {
  private final BackendInfo backendInfo;
  private final int step;
  private int allowance;

  public Quota(BackendInfo backendInfo) {
    this.backendInfo = backendInfo;
    this.step = backendInfo.lockShare() / 2;
    this.allowance = step;
  }

  /**
   * Call ahead of a new application lock, with the number of advisory locks that the connection
   * holds. A lock on a table may go a little further, since that is the way out.
   */
  public void require(int held, boolean onTable) throws SQLException {
    allowance = Math.min(allowance, held < step ? step : held + step);
    if (held < allowance + (onTable ? step : 0)) {
      return;
    }
    int most = backendInfo.lockRoom() / 4;
    long inUse =
        backendInfo
            .backend()
            .trial("SELECT pg_catalog.count(*) FROM pg_catalog.pg_locks WHERE NOT fastpath")
            .get(0)
            .number(0);
    if (held >= most || inUse >= backendInfo.lockRoom() / 2) {
      throw Fault.LIMIT.exception(
          "this connection has had its share of the server's lock table: it holds %s of the %s in use, and there is room for %s. LOCK FILE covers a whole table with a few, and max_locks_per_transaction makes more room",
          held, inUse, backendInfo.lockRoom());
    }
    allowance = Math.min(most, held + step);
  }
}
