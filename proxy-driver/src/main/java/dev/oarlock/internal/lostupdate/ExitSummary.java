package dev.oarlock.internal.lostupdate;

import dev.oarlock.internal.monitor.Monitor;
import dev.oarlock.internal.monitor.Monitors;
import dev.oarlock.internal.site.LostUpdate;
import dev.oarlock.internal.site.Sites;
import dev.oarlock.internal.text.Printable;
import dev.oarlock.internal.threads.Daemons;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Collectors;

/** Saves the sites when the JVM ends, and says what was found. Thread-safe. */
final class ExitSummary {
  private static final int MOST_LISTED = 5;
  private static final AtomicBoolean INSTALLED = new AtomicBoolean();

  private ExitSummary() {}

  /** A hook would keep a web application's class loader alive, so such a copy has none. */
  static void install() {
    if (!INSTALLED.getAndSet(true) && Monitors.isPermanent()) {
      try {
        Runtime.getRuntime().addShutdownHook(Daemons.thread("summary", ExitSummary::run));
      } catch (IllegalStateException | SecurityException endingAlready) {
        // The file is still saved every few seconds.
      }
    }
  }

  // The JVM's logging shuts down at the same time.
  private static void run() {
    Sites.saveAll();
    for (Monitor monitor : Monitors.all()) {
      List<LostUpdate> ran =
          monitor.findings().stream().filter(site -> site.executions() > 0).toList();
      if (!ran.isEmpty()) {
        System.err.println(summary(monitor.name(), ran));
      }
    }
  }

  private static String summary(String database, List<LostUpdate> sites) {
    String states =
        sites.stream()
            .collect(
                Collectors.groupingBy(LostUpdate::state, LinkedHashMap::new, Collectors.counting()))
            .entrySet()
            .stream()
            .map(state -> state.getValue() + " " + state.getKey())
            .collect(Collectors.joining(", "));
    StringBuilder text =
        new StringBuilder(
            Printable.format(
                "Oarlock: lost updates in database %s: %s. Sites: %s.",
                database, sites.stream().mapToLong(LostUpdate::lost).sum(), states));
    sites.stream()
        .filter(site -> site.lost() > 0 || !site.state().equals(LostUpdate.PROTECTED))
        .limit(MOST_LISTED)
        .forEach(
            site ->
                text.append(System.lineSeparator())
                    .append(
                        "  %s: %s (%s), %s lost in %s, read at %s"
                            .formatted(
                                site.state(),
                                site.tableName(),
                                site.columns(),
                                site.lost(),
                                site.executions(),
                                site.readSite())));
    return text.toString();
  }
}
