package dev.oarlock.internal.connect;

import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import javax.sql.ConnectionEvent;
import javax.sql.ConnectionEventListener;
import org.jspecify.annotations.Nullable;

/**
 * Sees the returns to DBCP's {@code SharedPoolDataSource} and {@code PerUserPoolDataSource}. They
 * make no call on the connection, and tell only the listeners of the {@code PooledConnection} that
 * DBCP's adapter has put around it. The one way to that object is through private fields, starting
 * at DBCP's register of its data sources.
 */
final class DbcpAdapter {
  static final String CLASS_ENDING = ".cpdsadapter.DriverAdapterCPDS";

  private record Listener(Wrapped connection) implements ConnectionEventListener {
    @Override
    public void connectionClosed(ConnectionEvent event) {
      connection.returnedOrClose();
    }

    /** The pool closes the connection. */
    @Override
    public void connectionErrorOccurred(ConnectionEvent event) {}
  }

  private DbcpAdapter() {}

  /**
   * Call while the connection is borrowed. Returns false if another kind of pool has it, or this
   * version of DBCP keeps its fields otherwise.
   */
  static boolean listen(Class<?> adapter, Wrapped connection) {
    try {
      for (Object pooled : pooledConnections(adapter)) {
        if (connection.equals(read(pooled, "connection"))
            && read(pooled, "eventListeners") instanceof List<?> listeners) {
          addFirst(listeners, new Listener(connection));
          return true;
        }
      }
    } catch (ReflectiveOperationException | RuntimeException e) {
      System.getLogger("dev.oarlock")
          .log(System.Logger.Level.DEBUG, "Oarlock could not listen to DBCP's pool", e);
    }
    return false;
  }

  /** Ahead of the pool's own listener, which hands the connection to the next borrower. */
  @SuppressWarnings("unchecked") // It is a list of such listeners in each version.
  private static void addFirst(List<?> listeners, Listener listener) {
    ((List<ConnectionEventListener>) listeners).add(0, listener);
  }

  private static List<Object> pooledConnections(Class<?> adapter)
      throws ReflectiveOperationException {
    String name =
        adapter.getName().replace(CLASS_ENDING, ".datasources.InstanceKeyDataSourceFactory");
    Class<?> register = Class.forName(name, false, adapter.getClassLoader());
    Field sources = field(register, "INSTANCE_MAP", "instanceMap");
    List<Object> all = new ArrayList<>();
    for (Object source : List.copyOf(((Map<?, ?>) sources.get(null)).values())) {
      for (Object factory : factoriesOf(source)) {
        if (read(factory, "pcMap") instanceof Map<?, ?> byConnection) {
          all.addAll(byConnection.keySet());
        }
      }
    }
    return all;
  }

  /** A data source has one for all users or one for each, and changes them under its monitor. */
  private static List<?> factoriesOf(Object source) throws ReflectiveOperationException {
    synchronized (source) {
      Object found = read(source, "factory", "managers");
      return found instanceof Map<?, ?> byUser
          ? List.copyOf(byUser.values())
          : found == null ? List.of() : List.of(found);
    }
  }

  private static @Nullable Object read(Object object, String... names)
      throws ReflectiveOperationException {
    return field(object.getClass(), names).get(object);
  }

  private static Field field(Class<?> type, String... names) throws NoSuchFieldException {
    for (Class<?> declaring = type; declaring != null; declaring = declaring.getSuperclass()) {
      for (Field field : declaring.getDeclaredFields()) {
        if (List.of(names).contains(field.getName())) {
          field.setAccessible(true);
          return field;
        }
      }
    }
    throw new NoSuchFieldException(names[0]);
  }
}
