package dev.oarlock.internal.lostupdate;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lostupdate.statement.RowsPattern;
import dev.oarlock.internal.lostupdate.statement.WriteTarget;
import dev.oarlock.internal.updatelock.Rows;
import dev.oarlock.internal.updatelock.Write;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * What the server had when a thread read at a known site under {@code strict}. Comparing with it
 * shows the changes of other JVMs and other clients.
 */
final class Baseline {
  /** Past the newest id that a query knows of, by the time that it has locked its rows. */
  private static final long NEWER_IDS = 1 << 20;

  private static final String FORGOTTEN = "";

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

  /** It is exact by column, and takes the lists over. */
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

  boolean knowsAnyOf(Rows rows, Set<String> among) {
    return hasValues()
        ? Objects.requireNonNullElse(rows.keys(), hashes.keySet()).stream()
            .anyMatch(record -> known(record, among).findAny().isPresent())
        : ownWrites.size() < RowsPattern.MOST_KEYS && ownWrites.stream().noneMatch(rows::mayMeet);
  }

  /** Leaves out what the thread itself has written. A trigger may have changed any column. */
  void forget(PlannedWrite write) {
    Rows written = write.rows();
    WriteTarget target = write.target();
    if (hasValues()) {
      boolean isAny =
          target.kind() != Write.Kind.UPDATE
              || target.assignments().isEmpty()
              || target.hasRowTrigger();
      for (RecordKey record : Objects.requireNonNullElse(written.keys(), hashes.keySet())) {
        List<String> ofRecord = hashes.getOrDefault(record, List.of());
        for (int i = 0; i < ofRecord.size(); i++) {
          if (isAny || changes(target, columns.get(i))) {
            ofRecord.set(i, FORGOTTEN);
          }
        }
      }
    } else if (ownWrites.size() < RowsPattern.MOST_KEYS) {
      ownWrites.add(written);
    }
  }

  private static boolean changes(WriteTarget target, String column) {
    Set<String> assigned = target.assignments().keySet();
    Set<String> inputs = target.table().generatedColumns().get(column);
    // A partition may generate the column from other inputs.
    return assigned.contains(column)
        || (inputs != null
            && (target.table().kind() == Relation.Kind.PARTITIONED_TABLE
                || !Collections.disjoint(assigned, inputs)));
  }

  /** Fills in what has been forgotten. The other columns may have others' changes by now. */
  void renew(RecordKey record, List<String> now) {
    List<String> before = hashes.getOrDefault(record, List.of());
    for (int i = 0; i < before.size(); i++) {
      before.set(i, before.get(i).equals(FORGOTTEN) ? now.get(i) : before.get(i));
    }
  }

  boolean differs(RecordKey record, List<String> now, Set<String> among) {
    List<String> before = hashes.getOrDefault(record, List.of());
    return known(record, among).anyMatch(i -> !before.get(i).equals(now.get(i)));
  }

  /** The positions of those of some columns that it has hashes of. */
  private IntStream known(RecordKey record, Set<String> among) {
    List<String> before = hashes.getOrDefault(record, List.of());
    return IntStream.range(0, before.size())
        .filter(i -> among.contains(columns.get(i)) && !before.get(i).equals(FORGOTTEN));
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
