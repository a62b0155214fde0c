package dev.oarlock.internal.cli;

import dev.oarlock.internal.monitor.BackendRow;
import dev.oarlock.internal.monitor.Snapshot;
import dev.oarlock.internal.monitor.Snapshot.Lock;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/** Narrows a snapshot to one table's locks, and to whatever keeps their owners waiting. */
final class TableFilter {
  private final String name;

  /** The name may lack its schema and its quotes, and be in any letter case. */
  TableFilter(String name) {
    this.name = plain(name);
  }

  Snapshot apply(Snapshot all) {
    Map<Integer, Party> parties = Party.allIn(all);
    Set<Integer> processes = new HashSet<>();
    Set<Lock> causes = new HashSet<>();
    Deque<Party> open = new ArrayDeque<>();
    all.locks().stream()
        .filter(this::matches)
        .forEach(lock -> open.add(Objects.requireNonNull(parties.get(lock.process()))));
    while (!open.isEmpty()) {
      Party party = open.remove();
      if (processes.add(party.process)) {
        open.addAll(party.blockers);
        party.blockers.stream()
            .flatMap(blocker -> blocker.held.stream())
            .filter(lock -> Party.isInTheWay(lock, party))
            .forEach(causes::add);
      }
    }
    List<BackendRow> backends = all.backends();
    return new Snapshot(
        all.locks().stream()
            .filter(lock -> processes.contains(lock.process()))
            .filter(lock -> matches(lock) || lock.waiting() || causes.contains(lock))
            .toList(),
        backends == null
            ? null
            : backends.stream().filter(row -> processes.contains(row.process())).toList());
  }

  private boolean matches(Lock lock) {
    String table = plain(lock.tableName());
    return table.equals(name) || table.endsWith("." + name);
  }

  private static String plain(String name) {
    return name.replace("\"", "").toLowerCase(Locale.ROOT);
  }
}
