package dev.oarlock.compat.agent.apps;

import java.lang.management.ManagementFactory;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.Driver;
import java.sql.DriverManager;
import java.util.Collections;
import java.util.List;
import javax.management.MBeanServer;
import javax.management.ObjectName;

/** Runs an application from the class path that follows the login, and lets go of its loader. */
public final class Redeployed {
  private record Last(Login component) {}

  private Redeployed() {}

  public static void main(String[] args) throws Exception {
    WeakReference<ClassLoader> loader = runOnce(args);
    // Java 17 holds on to the last record class whose methods it has linked, whoever's it is.
    Last last = new Last(new Login(args));
    List<?> unused = List.of(last.equals(new Last(null)), last.hashCode(), last.toString());
    System.out.println("collected: " + isCollected(loader));
  }

  private static WeakReference<ClassLoader> runOnce(String[] args) throws Exception {
    URL[] places = new URL[args.length - 3];
    for (int i = 0; i < places.length; i++) {
      places[i] = Path.of(args[3 + i]).toUri().toURL();
    }
    try (URLClassLoader loader = new URLClassLoader(places, ClassLoader.getPlatformClassLoader())) {
      Thread.currentThread().setContextClassLoader(loader);
      loader
          .loadClass(Redeployed.class.getName())
          .getMethod("work", String[].class)
          .invoke(null, (Object) args);
      return new WeakReference<>(loader);
    } finally {
      Thread.currentThread().setContextClassLoader(ClassLoader.getSystemClassLoader());
    }
  }

  public static void work(String[] args) throws Exception {
    Login login = new Login(args);
    try (Connection connection = login.oarlock();
        Connection watcher = login.plain()) {
      // A look-up that must not start the snapshot brings the side connection and its timer in.
      Login.attempt(connection, "BEGIN ISOLATION LEVEL REPEATABLE READ");
      Login.attempt(connection, Login.LOCK);
      String count =
          "SELECT count(*) FROM pg_stat_activity WHERE application_name = 'Oarlock' AND datname = current_database()";
      System.out.println("side connections: " + Login.attempt(watcher, count));
      Login.attempt(connection, Login.WRITE);
      // A wait brings in the monitor's timer, and a look at the bean all of its types.
      try (Connection other = login.oarlock()) {
        Login.attempt(other, Login.LOCK + " WAIT 0.05");
      }
      System.out.println("bean: " + lookAtBean());
    }
    for (Driver driver : Collections.list(DriverManager.getDrivers())) {
      DriverManager.deregisterDriver(driver);
    }
  }

  private static boolean lookAtBean() throws Exception {
    MBeanServer server = ManagementFactory.getPlatformMBeanServer();
    ObjectName pattern = new ObjectName("dev.oarlock:*");
    while (server.queryNames(pattern, null).isEmpty()) {
      Thread.sleep(10);
    }
    ObjectName name = server.queryNames(pattern, null).iterator().next();
    return server.invoke(name, "locks", null, null) != null
        && server.getAttribute(name, "Tables") != null;
  }

  static boolean isCollected(WeakReference<?> reference) throws InterruptedException {
    for (int attempt = 0; attempt < 60 && !reference.refersTo(null); attempt++) {
      System.gc();
      Thread.sleep(250);
    }
    return reference.refersTo(null);
  }
}
