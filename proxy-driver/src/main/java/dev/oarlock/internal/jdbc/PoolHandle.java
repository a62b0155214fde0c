package dev.oarlock.internal.jdbc;

import dev.oarlock.internal.connect.Proxies;
import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.postgresql.core.BaseConnection;
import org.postgresql.core.BaseStatement;

/**
 * Makes a pool's handle and its statements look like pgjdbc's. JDBC calls still go through the
 * pool, which has to know what to roll back, reset and close. Results come from pgjdbc directly,
 * because some pools wrap the same one anew each time.
 */
final class PoolHandle {
  private PoolHandle() {}

  static BaseConnection over(Connection handle, BaseConnection physical) {
    return (BaseConnection)
        Proxies.of(
            (proxy, method, arguments) -> onConnection(handle, physical, method, arguments),
            BaseConnection.class);
  }

  private static @Nullable Object onConnection(
      Connection handle, BaseConnection physical, Method method, Object[] arguments)
      throws Throwable {
    if (!method.getDeclaringClass().isInstance(handle) || method.getName().equals("getMetaData")) {
      if (method.getExceptionTypes().length > 0) {
        requireOpen(handle);
      }
      return Proxies.forward(physical, method, arguments);
    }
    Object result = Proxies.forward(handle, method, arguments);
    return result instanceof Statement statement ? over(statement, method.getReturnType()) : result;
  }

  static void requireOpen(Connection handle) throws SQLException {
    if (handle.isClosed()) {
      throw new SQLException("This connection has been closed.", "08003");
    }
  }

  private static Object over(Statement pooled, Class<?> type) throws SQLException {
    BaseStatement physical = pooled.unwrap(BaseStatement.class);
    return Proxies.of(
        (proxy, method, arguments) -> {
          boolean direct =
              !method.getDeclaringClass().isInstance(pooled)
                  || (fetchesResult(method) && !pooled.isClosed());
          return !direct && isLargeAndMissing(pooled, method)
              ? executeNarrow(pooled, method, arguments)
              : Proxies.forward(direct ? physical : pooled, method, arguments);
        },
        BaseStatement.class,
        type);
  }

  /** Druid lacks JDBC's methods for large counts, which Oarlock uses for ordinary calls too. */
  private static boolean isLargeAndMissing(Statement pooled, Method method)
      throws NoSuchMethodException {
    return method.getName().startsWith("executeLarge")
        && pooled.getClass().getMethod(method.getName(), method.getParameterTypes()).isDefault();
  }

  private static Object executeNarrow(Statement pooled, Method large, Object[] arguments)
      throws Throwable {
    Method narrow =
        large
            .getDeclaringClass()
            .getMethod(large.getName().replace("Large", ""), large.getParameterTypes());
    Object result = Objects.requireNonNull(Proxies.forward(pooled, narrow, arguments));
    return result instanceof int[] counts
        ? Arrays.stream(counts).asLongStream().toArray()
        : (Object) ((Integer) result).longValue();
  }

  private static boolean fetchesResult(Method method) {
    return method.getName().equals("getObject")
        || method.getName().equals("getLargeUpdateCount")
        || (method.getReturnType() == ResultSet.class && method.getName().startsWith("get"));
  }
}
