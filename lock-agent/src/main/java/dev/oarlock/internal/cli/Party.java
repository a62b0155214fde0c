package dev.oarlock.internal.cli;

import dev.oarlock.internal.monitor.BackendRow;
import dev.oarlock.internal.monitor.Snapshot;
import dev.oarlock.internal.monitor.Snapshot.Lock;
import dev.oarlock.internal.text.Printable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** All that a snapshot says of one process. */
final class Party {
  /** The process that stands for any prepared transaction. */
  static final int PREPARED = 0;

  final int process;
  final List<Lock> held = new ArrayList<>();

  /** Holders first. */
  final Set<Party> blockers = new LinkedHashSet<>();

  @Nullable Lock awaited;
  @Nullable BackendRow backend;
  private @Nullable String application;

  private Party(int process) {
    this.process = process;
  }

  /** Those that wait in Oarlock come first, in queue order; then those that wait in the server. */
  static Map<Integer, Party> allIn(Snapshot snapshot) {
    Map<Integer, Party> parties = new LinkedHashMap<>();
    List<BackendRow> backends = Objects.requireNonNullElse(snapshot.backends(), List.of());
    for (Lock lock : snapshot.locks()) {
      if (lock.waiting()) {
        parties.computeIfAbsent(lock.process(), Party::new).awaited = lock;
      }
    }
    backends.stream()
        .sorted(Comparator.comparing(backend -> String.valueOf(backend.since())))
        .forEach(row -> parties.computeIfAbsent(row.process(), Party::new).backend = row);
    for (Lock lock : snapshot.locks()) {
      Party party = parties.computeIfAbsent(lock.process(), Party::new);
      party.application = lock.application();
      if (!lock.waiting()) {
        party.held.add(lock);
      }
    }
    for (Party party : List.copyOf(parties.values())) {
      party.blockedBy().forEach(by -> party.blockers.add(parties.computeIfAbsent(by, Party::new)));
    }
    return parties;
  }

  private List<Integer> blockedBy() {
    if (awaited != null) {
      return awaited.blockedBy();
    }
    return backend != null ? backend.blockedBy() : List.of();
  }

  boolean waits() {
    return awaited != null || !blockers.isEmpty();
  }

  /** Whether one of its locks is, or may be, what another waits for. */
  static boolean isInTheWay(Lock held, Party waiter) {
    Lock awaited = waiter.awaited;
    if (awaited == null) {
      return waiter.held.stream().anyMatch(lock -> isOnSameRecord(lock, held));
    }
    return awaited.tableName().equals(held.tableName())
        && (awaited.record() == null || held.record() == null || isOnSameRecord(awaited, held));
  }

  static boolean isOnSameRecord(Lock one, Lock other) {
    return one.record() != null
        && one.record().equals(other.record())
        && one.tableName().equals(other.tableName());
  }

  /** Printable. */
  String name() {
    if (process == PREPARED) {
      return "a prepared transaction";
    }
    String named = application == null && backend != null ? backend.application() : application;
    return "process "
        + process
        + (named == null || named.isEmpty() ? "" : Printable.format(" \"%s\"", named));
  }
}
