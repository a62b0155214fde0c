package dev.oarlock.internal.connect;

import static java.lang.StackWalker.Option.RETAIN_CLASS_REFERENCE;

import dev.oarlock.internal.config.AgentArguments;
import dev.oarlock.internal.error.Fault;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Finds the application's pgjdbc, and the wrappers that go with it. Without the agent there is one,
 * beside Oarlock. With it there may be one in each class loader.
 *
 * <p>Thread-safe.
 */
public final class Pgjdbc {
  public static final String DRIVER = "org.postgresql.Driver";
  public static final String WRAPPERS = "dev.oarlock.internal.jdbc.";

  private static final String IN_OLDEST_SUPPORTED = "org.postgresql.jdbc.AutoSave";

  private static volatile @Nullable Agent agent;

  /** Keeps the wrappers with the driver's class, so that both can be unloaded. */
  private record Agent(AgentArguments arguments, ClassValue<Wrapping> wrappings) {}

  private static final class Beside {
    static final Wrapping WRAPPING = load(Pgjdbc.class.getClassLoader());
  }

  private Pgjdbc() {}

  /**
   * Called by the agent.
   *
   * @param wrapperLoaders makes a loader of {@link #WRAPPERS} for the loader of a pgjdbc
   */
  public static void underAgent(
      AgentArguments arguments, UnaryOperator<ClassLoader> wrapperLoaders) {
    ClassValue<Wrapping> wrappings =
        new ClassValue<>() {
          @Override
          protected Wrapping computeValue(Class<?> driver) {
            return load(wrapperLoaders.apply(driver.getClassLoader()));
          }
        };
    agent = new Agent(arguments, wrappings);
  }

  /** Called by an agent that could not be installed after all. */
  public static void withoutAgent() {
    agent = null;
  }

  public static AgentArguments agentArguments() {
    Agent installed = agent;
    return installed == null ? AgentArguments.NONE : installed.arguments;
  }

  /** The wrappers for the pgjdbc that has this driver class. */
  public static Wrapping of(Class<?> driver) throws SQLException {
    requireSupported(driver);
    Agent installed = agent;
    return installed == null ? Beside.WRAPPING : installed.wrappings.get(driver);
  }

  public static void requireSupported(Class<?> driver) throws SQLException {
    if (find(IN_OLDEST_SUPPORTED, driver.getClassLoader()) == null) {
      throw new SQLException(
          "Oarlock needs pgjdbc 9.4.1212 or newer, and the application's is older",
          Fault.CANNOT_CONNECT.sqlState());
    }
  }

  /** The wrappers for the pgjdbc that the calling code sees. */
  public static Wrapping ofCaller() throws SQLException {
    return of(inSight().get(0));
  }

  /** The wrappers for the pgjdbc that is under a data source's connection. */
  public static Wrapping under(Connection handle) throws SQLException {
    for (Class<?> driver : inSight(handle.getClass().getClassLoader())) {
      Wrapping wrapping = of(driver);
      if (wrapping.recognizes(handle)) {
        return wrapping;
      }
    }
    throw new SQLException(
        "Oarlock works with PostgreSQL only, and this data source's connections do not unwrap to pgjdbc's",
        Fault.CANNOT_CONNECT.sqlState());
  }

  /** The driver classes to be had, likeliest first. */
  private static List<Class<?>> inSight(ClassLoader... likely) throws SQLException {
    Set<@Nullable ClassLoader> loaders = new LinkedHashSet<>();
    if (agent != null) {
      loaders.addAll(Arrays.asList(likely));
      loaders.add(Thread.currentThread().getContextClassLoader());
      StackWalker.getInstance(RETAIN_CLASS_REFERENCE)
          .forEach(frame -> loaders.add(frame.getDeclaringClass().getClassLoader()));
    }
    loaders.add(Pgjdbc.class.getClassLoader());

    List<Class<?>> drivers = new ArrayList<>();
    for (ClassLoader loader : loaders) {
      Class<?> driver = find(DRIVER, loader);
      if (driver != null) {
        drivers.add(driver);
      }
    }
    if (drivers.isEmpty()) {
      throw new SQLException(
          "Oarlock needs the PostgreSQL JDBC driver (pgjdbc, org.postgresql:postgresql) beside it on the class path",
          Fault.CANNOT_CONNECT.sqlState());
    }
    return drivers;
  }

  /** Loads a class without initializing it; null if there is none. */
  public static @Nullable Class<?> find(String name, @Nullable ClassLoader loader) {
    try {
      return Class.forName(name, false, loader);
    } catch (ClassNotFoundException e) {
      return null;
    }
  }

  private static Wrapping load(ClassLoader loader) {
    try {
      return Class.forName(WRAPPERS + "Connections", true, loader)
          .asSubclass(Wrapping.class)
          .getConstructor()
          .newInstance();
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("Oarlock could not load its wrappers", e);
    }
  }
}
