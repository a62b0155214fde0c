package dev.oarlock.internal.lostupdate;

import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lostupdate.statement.RowsPattern;
import dev.oarlock.internal.updatelock.Rows;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * What the server had when a thread read at a known site under {@code strict}. Comparing with it
 * shows the changes of other JVMs and other clients.
 */
final class Baseline {
  /** Past the newest id that a query knows of, by the time that it has locked its rows. */
  private static final long NEWER_IDS = 1 << 20;

  /** The columns whose hashes it has; empty if it has a snapshot instead. */
  final List<String> columns;

  private final Map<RecordKey, List<String>> hashes;
  private final String snapshot;

  /** What the thread itself has written since, which a snapshot would take for another's. */
  private final List<Rows> ownWrites = new ArrayList<>(0);

  private Baseline(List<String> columns, Map<RecordKey, List<String>> hashes, String snapshot) {
    this.columns = columns;
    this.hashes = hashes;
    this.snapshot = snapshot;
  }

  /** It is exact by column. */
  static Baseline ofValues(List<String> columns, Map<RecordKey, List<String>> hashes) {
    return new Baseline(columns, hashes, "");
  }

  /** For a read whose records are not known. It tells only that a row has changed. */
  static Baseline ofSnapshot(String snapshot) {
    return new Baseline(List.of(), new HashMap<>(), snapshot);
  }

  boolean hasValues() {
    return !columns.isEmpty();
  }

  Set<RecordKey> records() {
    return hashes.keySet();
  }

  boolean knowsAnyOf(Rows rows) {
    return hasValues()
        ? new Rows(hashes.keySet(), Map.of(), false).mayMeet(rows)
        : ownWrites.size() < RowsPattern.MOST_KEYS && ownWrites.stream().noneMatch(rows::mayMeet);
  }

  void forget(Rows written) {
    Set<RecordKey> keys = written.keys();
    if (hasValues()) {
      hashes.keySet().removeAll(keys != null ? keys : Set.copyOf(hashes.keySet()));
    } else if (ownWrites.size() < RowsPattern.MOST_KEYS) {
      ownWrites.add(written);
    }
  }

  void put(Map<RecordKey, List<String>> now) {
    hashes.putAll(now);
  }

  boolean differs(RecordKey record, List<String> now, Set<String> among) {
    List<String> before = hashes.get(record);
    return before != null
        && IntStream.range(0, columns.size())
            .anyMatch(i -> among.contains(columns.get(i)) && !before.get(i).equals(now.get(i)));
  }

  /** Whether the snapshot did not see a row's version. A row has only the low 32 bits of an id. */
  boolean predates(long xmin, String currentSnapshot) {
    String[] parts = snapshot.split(":", -1);
    long firstUnseen = Long.parseLong(parts[1]);
    long since = Long.parseLong(currentSnapshot.split(":", -1)[1]) - firstUnseen;
    return ((xmin - firstUnseen) & 0xFFFFFFFFL) < since + NEWER_IDS
        || Arrays.stream(parts[2].split(",", -1))
            .anyMatch(
                running -> !running.isEmpty() && (Long.parseLong(running) & 0xFFFFFFFFL) == xmin);
  }
}
