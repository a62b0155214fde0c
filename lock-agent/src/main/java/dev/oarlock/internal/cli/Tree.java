package dev.oarlock.internal.cli;

import dev.oarlock.internal.cli.Terminal.Style;
import dev.oarlock.internal.monitor.BackendRow;
import dev.oarlock.internal.monitor.Snapshot;
import dev.oarlock.internal.monitor.Snapshot.Lock;
import dev.oarlock.internal.text.Printable;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Draws a snapshot with each root blocker on top, and each waiter once, under its first blocker.
 */
final class Tree {
  private static final int MOST_LOCKS_SHOWN = 5;

  private final Collection<Party> parties;
  private final Instant now;
  private final boolean colour;
  private final Set<Party> drawn = new HashSet<>();
  private final List<String> lines = new ArrayList<>();

  private Tree(Snapshot snapshot, Instant now, boolean colour) {
    this.parties = Party.allIn(snapshot).values();
    this.now = now;
    this.colour = colour;
  }

  static List<String> of(String title, Snapshot snapshot, Instant now, boolean colour) {
    Tree tree = new Tree(snapshot, now, colour);
    tree.lines.add(Style.STRONG.on(title + ": " + tree.summary(), colour));
    if (snapshot.backends() == null) {
      tree.lines.add("PostgreSQL could not be asked, so waits inside it are not shown.");
    }
    tree.drawAll();
    return tree.lines;
  }

  private String summary() {
    long waiting = parties.stream().filter(Party::waits).count();
    if (parties.isEmpty()) {
      return "nothing is locked";
    }
    return waiting == 0 ? "nobody waits" : waiting + " waiting";
  }

  /** The root with the most waiters comes first. */
  private void drawAll() {
    Map<Party, Integer> harm = new HashMap<>();
    for (Party party : parties) {
      if (party.blockers.isEmpty()) {
        harm.put(party, behind(party, new HashSet<>()).size());
      }
    }
    harm.entrySet().stream()
        .sorted(
            Map.Entry.<Party, Integer>comparingByValue()
                .reversed()
                .thenComparing(root -> root.getKey().process))
        .forEachOrdered(root -> drawRoot(root.getKey()));
    // Those in a cycle, which is about to be broken, are under no root.
    for (Party party : parties) {
      if (!drawn.contains(party)) {
        drawRoot(party);
      }
    }
  }

  private Set<Party> behind(Party blocker, Set<Party> found) {
    for (Party waiter : waitersFor(blocker)) {
      if (found.add(waiter)) {
        behind(waiter, found);
      }
    }
    return found;
  }

  private List<Party> waitersFor(Party blocker) {
    return parties.stream().filter(party -> party.blockers.contains(blocker)).toList();
  }

  private void drawRoot(Party root) {
    lines.add("");
    drawn.add(root);
    draw(root, "", "", Set.of());
  }

  /** The tree itself shows that it is behind those who are {@code evident}. */
  private void draw(Party party, String branch, String indent, Set<Party> evident) {
    List<Party> waiters = waitersFor(party);
    List<Party> children = new ArrayList<>();
    for (Party waiter : waiters) {
      if (waiter.blockers.iterator().next().equals(party) && drawn.add(waiter)) {
        children.add(waiter);
      }
    }
    Style style = party.waits() ? Style.WAITER : waiters.isEmpty() ? Style.PLAIN : Style.BLOCKER;
    lines.add(branch + style.on(party.name(), colour) + condition(party));
    String margin = indent + (children.isEmpty() ? "   " : "|  ");
    details(party, waiters, evident).forEach(detail -> lines.add(margin + detail));
    Set<Party> ahead = new HashSet<>(Set.of(party));
    for (int i = 0; i < children.size(); i++) {
      boolean last = i == children.size() - 1;
      draw(
          children.get(i), indent + (last ? "`- " : "|- "), indent + (last ? "   " : "|  "), ahead);
      ahead.add(children.get(i));
    }
  }

  /** To the server, one who waits in Oarlock is idle. */
  private String condition(Party party) {
    BackendRow backend = party.backend;
    if (backend == null) {
      return "";
    }
    String state = backend.state();
    return (backend.userName().isEmpty() ? "" : ", user " + Printable.of(backend.userName()))
        + (state == null || party.waits()
            ? ""
            : ", " + Printable.of(state) + age(" for ", backend.since()));
  }

  private List<String> details(Party party, List<Party> waiters, Set<Party> evident) {
    List<String> details = new ArrayList<>();
    Lock awaited = party.awaited;
    BackendRow backend = party.backend;
    String running = backend == null ? null : backend.statement();
    if (awaited != null) {
      String since = awaited.since() == null && backend != null ? backend.since() : awaited.since();
      details.add("waits" + age(" ", since) + " for " + name(awaited) + in(awaited.statement()));
    } else if (backend != null && party.waits()) {
      details.add("waits" + age(" ", backend.since()) + " in PostgreSQL" + in(running));
    } else if (backend != null && running != null && "active".equals(backend.state())) {
      details.add("runs" + in(running));
    } else if (running != null && !running.isEmpty() && party.held.isEmpty()) {
      details.add("last ran" + in(running));
    }
    String others =
        party.blockers.stream()
            .filter(blocker -> !evident.contains(blocker))
            .map(Party::name)
            .collect(Collectors.joining(", "));
    if (!others.isEmpty()) {
      details.add((evident.isEmpty() ? "behind " : "also behind ") + others);
    }
    details.addAll(holdings(party, waiters));
    return details;
  }

  /** What others wait for comes first. */
  private List<String> holdings(Party party, List<Party> waiters) {
    Set<String> withRecords =
        party.held.stream()
            .filter(lock -> lock.record() != null)
            .map(Lock::tableName)
            .collect(Collectors.toSet());
    List<Lock> locks =
        party.held.stream()
            .filter(
                lock ->
                    !(lock.mode().startsWith("INTENT") && withRecords.contains(lock.tableName())))
            .filter(lock -> !isStillToGet(party, lock))
            .sorted(
                Comparator.comparing(
                    lock -> waiters.stream().noneMatch(waiter -> Party.isInTheWay(lock, waiter))))
            .toList();
    List<String> holdings = new ArrayList<>();
    for (Lock lock : locks.subList(0, Math.min(locks.size(), MOST_LOCKS_SHOWN))) {
      holdings.add("holds " + name(lock) + age(" for ", lock.since()) + in(lock.statement()));
    }
    long more =
        locks.size() - holdings.size() + party.held.stream().mapToLong(Lock::omittedRecords).sum();
    if (more > 0) {
      holdings.add("and " + more + " more");
    }
    return holdings;
  }

  /** Oarlock grants a row to two ordinary writers, and leaves it to the server to make one wait. */
  private static boolean isStillToGet(Party party, Lock lock) {
    return party.awaited == null
        && party.blockers.stream()
            .flatMap(blocker -> blocker.held.stream())
            .anyMatch(
                theirs ->
                    Party.isOnSameRecord(lock, theirs)
                        && (lock.mode().equals("WRITE") || theirs.mode().equals("WRITE")));
  }

  private static String name(Lock lock) {
    String record = lock.record();
    return Printable.format("%s on %s", lock.mode(), lock.tableName())
        + (record == null ? "" : Printable.format(" (%s)", record));
  }

  private String in(@Nullable String statement) {
    return statement == null || statement.isEmpty()
        ? ""
        : ": " + Style.FAINT.on(Printable.of(statement.strip()), colour);
  }

  private String age(String prefix, @Nullable String since) {
    return since == null ? "" : prefix + age(Duration.between(Instant.parse(since), now));
  }

  static String age(Duration age) {
    if (age.toMinutes() < 1) {
      return Math.max(0, age.toSeconds()) + "s";
    }
    return age.toHours() < 1
        ? age.toMinutes() + "m" + age.toSecondsPart() + "s"
        : age.toHours() + "h" + age.toMinutesPart() + "m";
  }
}
