package dev.oarlock.internal.connect;

import dev.oarlock.Locks;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Wrapper;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** A pool's handle to a connection that is wrapped already. All it adds is to see the return. */
final class WatchedHandle implements InvocationHandler {
  private final Connection handle;
  private final Wrapped physical;
  private final AtomicBoolean closed = new AtomicBoolean();

  private WatchedHandle(Connection handle, Wrapped physical) {
    this.handle = handle;
    this.physical = physical;
  }

  static Connection around(Connection handle, Wrapped physical) {
    return (Connection) Proxies.of(new WatchedHandle(handle, physical), Connection.class);
  }

  @Override
  public @Nullable Object invoke(Object proxy, Method method, Object[] arguments) throws Throwable {
    if (method.getName().equals("close")) {
      close();
      return null;
    }
    if (method.getName().equals("unwrap") && arguments[0] == Connection.class) {
      return proxy;
    }
    // Vibur unwraps to the connection under its handle, and no further.
    if (method.getDeclaringClass() == Wrapper.class
        && arguments[0] == Locks.class
        && !closed.get()
        && !handle.isWrapperFor(Locks.class)) {
      return Proxies.forward(physical, method, arguments);
    }
    Object result = Proxies.forward(handle, method, arguments);
    Class<?> type = method.getReturnType();
    boolean leadsBack = Statement.class.isAssignableFrom(type) || type == DatabaseMetaData.class;
    return result != null && leadsBack ? leadingTo(proxy, result, type) : result;
  }

  /** Or closing a statement's connection would go unseen. */
  private static Object leadingTo(Object connection, Object target, Class<?> type) {
    return Proxies.of(
        (proxy, method, arguments) -> {
          Object result = Proxies.forward(target, method, arguments);
          return method.getName().equals("getConnection") ? connection : result;
        },
        type);
  }

  /** Once the handle is closed, the connection may be somebody else's. */
  private void close() throws SQLException {
    try (handle) {
      if (!closed.getAndSet(true) && isOpen()) {
        physical.returned();
      }
    }
  }

  private boolean isOpen() {
    try {
      return !handle.isClosed();
    } catch (SQLException takenBack) {
      // MyBatis says so about a handle that has been out too long.
      return false;
    }
  }
}
