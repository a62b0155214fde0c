package dev.oarlock.internal.monitor;

import dev.oarlock.internal.database.Database;
import dev.oarlock.internal.postgres.Identity;
import java.util.ArrayList;
import java.util.List;

/** The monitor of each database that this copy of Oarlock has connected to. Thread-safe. */
public final class Monitors {
  /** For a JVM that goes through many databases, as a test run does. */
  private static final int UNUSED_KEPT = 16;

  /** The one that was joined last is last. */
  private static final List<Monitor> ALL = new ArrayList<>();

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
    forgetUnused();
    return monitor;
  }

  private static Monitor named(String name, String server) {
    return ALL.stream()
        .filter(known -> known.name().equals(name) && known.server().equals(server))
        .findAny()
        .orElseGet(() -> new Monitor(name, server));
  }

  private static void forgetUnused() {
    ALL.forEach(monitor -> monitor.databases.removeIf(database -> database.owners().isEmpty()));
    List<Monitor> unused = ALL.stream().filter(monitor -> monitor.databases.isEmpty()).toList();
    ALL.removeAll(unused.subList(0, Math.max(0, unused.size() - UNUSED_KEPT)));
  }
}
