package dev.oarlock.internal.connect;

import java.lang.StackWalker.StackFrame;
import java.util.Iterator;
import java.util.List;

/**
 * Tells a pool that takes a connection back by who makes a call such as {@code clearWarnings}. Most
 * pools give no other sign, and applications make those calls too.
 */
public final class PoolReturns {
  /** Leaves room for a logging or tracing wrapper between the pool and Oarlock. */
  private static final int DEPTH = 16;

  /** The ends of names, as frameworks and servers ship these pools under packages of their own. */
  private record Site(String classEnding, String method) {}

  /** A nested class in some versions. */
  static final String HIBERNATES_POOL = "PooledConnections";

  private static final List<Site> SITES =
      List.of(
          new Site("hikari.pool.ProxyConnection", "close"),
          new Site(".PoolableConnectionFactory", "passivateObject"),
          new Site("tomcat.jdbc.pool.ConnectionPool", "returnConnection"),
          new Site("druid.pool.DruidConnectionHolder", "reset"),
          new Site("ibatis.datasource.pooled.PooledDataSource", "pushConnection"),
          new Site(HIBERNATES_POOL, "add"),
          // Vibur, with clearSQLWarnings.
          new Site("vibur.dbcp.pool.ConnectionFactory", "readyToRestore"),
          // These lend the connection again, so whoever had it before has it no longer.
          new Site("ibatis.datasource.pooled.PooledDataSource", "popConnection"),
          new Site(".datasources.InstanceKeyDataSource", "getConnection"),
          new Site(".PGPooledConnection", "getConnection"));

  /** It serves every call on a logical connection; the proxy's frame, one up, says which. */
  private static final String PGJDBC_HANDLER = ".PGPooledConnection$ConnectionHandler";

  private PoolReturns() {}

  public static boolean isUnderWay() {
    return StackWalker.getInstance().walk(frames -> isReturn(frames.limit(DEPTH).iterator()));
  }

  private static boolean isReturn(Iterator<StackFrame> frames) {
    String callee = "";
    while (frames.hasNext()) {
      StackFrame frame = frames.next();
      String type = frame.getClassName();
      if (callee.endsWith(PGJDBC_HANDLER) && frame.getMethodName().equals("close")) {
        return true;
      }
      for (Site site : SITES) {
        if (type.endsWith(site.classEnding) && frame.getMethodName().equals(site.method)) {
          return true;
        }
      }
      callee = type;
    }
    return false;
  }
}
