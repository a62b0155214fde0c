package dev.oarlock.internal.monitor;

import dev.oarlock.internal.database.Database;
import dev.oarlock.internal.postgres.Identity;
import dev.oarlock.internal.threads.Scheduler;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The monitor of each database that this copy of Oarlock has connected to, and when it has a bean.
 *
 * <p>A bean keeps its class loader alive. So where that may be discarded, as a web application's
 * is, a database has one only while it has connections. Thread-safe.
 */
public final class Monitors {
  /** For a JVM that goes through many databases, as a test run does. */
  private static final int UNUSED_KEPT = 16;

  /** Spares an application with no pool a registration for each connection. */
  private static final Duration LINGER = Duration.ofSeconds(1);

  /** Starting the platform's bean server takes a core for longer than a first statement does. */
  private static final Duration HEAD_START = Duration.ofMillis(300);

  private static final boolean HAS_JMX =
      ModuleLayer.boot().findModule("java.management").isPresent();

  private static final boolean PERMANENT =
      Stream.iterate(
              ClassLoader.getSystemClassLoader(), loader -> loader != null, ClassLoader::getParent)
          .anyMatch(loader -> loader.equals(Monitors.class.getClassLoader()));

  /** The one that was joined last is last. */
  private static final List<Monitor> ALL = new ArrayList<>();

  private static Set<Monitor> shown = Set.of();
  private static boolean hasShownAny;
  private static boolean lingering;

  private Monitors() {}

  /** Returns the monitor for a connection that has just joined a database. */
  public static synchronized Monitor join(Database database, Identity identity) {
    Monitor monitor =
        ALL.stream()
            .filter(known -> known.databases.contains(database))
            .findAny()
            .orElseGet(() -> named(identity.databaseName(), identity.server()));
    monitor.databases.add(database);
    ALL.remove(monitor);
    ALL.add(monitor);
    review();
    return monitor;
  }

  private static Monitor named(String name, String server) {
    return ALL.stream()
        .filter(known -> known.name().equals(name) && known.server().equals(server))
        .findAny()
        .orElseGet(() -> new Monitor(name, server));
  }

  public static synchronized void connectionClosed() {
    if (!PERMANENT && !lingering && !shown.isEmpty()) {
      lingering = true;
      Scheduler.later(LINGER, Monitors::stopLingering);
    }
  }

  public static synchronized List<Monitor> all() {
    return List.copyOf(ALL);
  }

  /**
   * Whether this copy of Oarlock lives as long as the JVM, so that nothing needs to let go of it.
   */
  public static boolean isPermanent() {
    return PERMANENT;
  }

  private static synchronized void stopLingering() {
    lingering = false;
    review();
  }

  /** The application is being taken down, perhaps with connections that it never closed. */
  public static synchronized void driverDeregistered() {
    if (!PERMANENT) {
      ALL.forEach(monitor -> monitor.databases.clear());
      review();
    }
  }

  private static void review() {
    ALL.forEach(
        monitor -> monitor.databases.removeIf(database -> database.connections().isEmpty()));
    List<Monitor> unused = ALL.stream().filter(monitor -> monitor.databases.isEmpty()).toList();
    ALL.removeAll(unused.subList(0, Math.max(0, unused.size() - UNUSED_KEPT)));
    Set<Monitor> toShow =
        ALL.stream()
            .filter(monitor -> PERMANENT || !monitor.databases.isEmpty())
            .collect(Collectors.toUnmodifiableSet());
    if (HAS_JMX && !toShow.equals(shown)) {
      shown = toShow;
      Scheduler.later(hasShownAny ? Duration.ZERO : HEAD_START, () -> Beans.show(toShowNow()));
    }
  }

  private static synchronized Set<Monitor> toShowNow() {
    hasShownAny = true;
    return shown;
  }
}
