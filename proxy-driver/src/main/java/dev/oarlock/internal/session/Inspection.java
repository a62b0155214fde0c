package dev.oarlock.internal.session;

import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.postgres.RowQueries;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What is looked at after a run, because neither a key nor a guard could tell it before. */
final class Inspection {
  /**
   * Records to look at, and which of them were there before.
   *
   * @param rows if rows can share a key, each that was there, since another would hide its loss
   */
  private record Check(
      RowGroup group,
      Set<RecordKey> records,
      Set<RecordKey> present,
      Map<String, RecordKey> rows) {}

  private final Link link;
  private final List<Check> checks = new ArrayList<>(0);
  private final Map<RowGroup, RecordKey> maySave = new HashMap<>();

  Inspection(Link link) {
    this.link = link;
  }

  boolean isEmpty() {
    return checks.isEmpty() && maySave.isEmpty();
  }

  /** Adds others' records that the run must not change. Returns false if a look could not tell. */
  boolean check(RowGroup group, Set<RecordKey> avoided, boolean guarded) throws SQLException {
    boolean ifVisible = group.access.has(RowAccess.Trait.CHECKABLE_IF_VISIBLE);
    if (!group.access.checkable() && !ifVisible) {
      return false;
    }
    Set<RecordKey> records = avoided;
    if (guarded) {
      // Only a new key can get past the guard, and finding a hashed one takes a scan.
      records =
          avoided.stream().filter(record -> !record.isKnownToExist()).collect(Collectors.toSet());
    }
    if (records.isEmpty()) {
      return true;
    }
    // An update can also take a row out of the role's sight.
    boolean mayRemove = !guarded && (ifVisible || group.access.removesKeys());
    Set<RecordKey> present = mayRemove ? written(group, avoided).keySet() : Set.of();
    boolean shared = mayRemove && !Objects.requireNonNull(group.access.key()).isUnique();
    checks.add(
        new Check(
            group,
            records,
            present,
            shared ? rowsOf(group).byVersion(link.backend, records) : Map.of()));
    // One that is missing could be inserted by its holder and then removed, and leave no trace.
    return !mayRemove || present.size() == avoided.size();
  }

  /** Adds the current record, if the run may save it and its count would not show that. */
  void watchForSave(RowGroup group, Job job, CurrentRecords currentRecords) throws SQLException {
    RowAccess access = group.access;
    RecordKey current =
        access.changesExistingRows() ? currentRecords.unloadedBySave(access.table()) : null;
    if (current == null) {
      return;
    }
    boolean knownByCount =
        group.way == RowGroup.Way.BY_KEY
            && (!group.keys.contains(current)
                || (group.keys.size() == 1
                    && access.has(RowAccess.Trait.COUNTED)
                    && job.entries().stream().allMatch(entry -> entry.sql().only() != null)));
    if (!knownByCount
        && access.checkable()
        && Objects.requireNonNull(access.key()).names(current)
        && job.latitude() != Job.Latitude.NONE) {
      maySave.put(group, current);
    }
  }

  /** A record of another's that the run has changed, if any. */
  Attempt.@Nullable Collision findCollision() throws SQLException {
    for (Check check : checks) {
      Map<RecordKey, Boolean> written = written(check.group, check.records);
      for (RecordKey record :
          Stream.concat(written.keySet().stream(), check.present.stream()).toList()) {
        if (written.getOrDefault(record, check.present.contains(record))) {
          return new Attempt.Collision(check.group, record);
        }
      }
      if (!check.rows.isEmpty()) {
        Map<String, RecordKey> lost = new HashMap<>(check.rows);
        lost.keySet()
            .removeAll(rowsOf(check.group).byVersion(link.backend, check.records).keySet());
        if (!lost.isEmpty()) {
          return new Attempt.Collision(check.group, lost.values().iterator().next());
        }
      }
    }
    return null;
  }

  /** The groups that have saved or deleted their table's current record. */
  List<RowGroup> findSaves() throws SQLException {
    List<RowGroup> saved = new ArrayList<>(0);
    for (Map.Entry<RowGroup, RecordKey> entry : maySave.entrySet()) {
      RecordKey current = entry.getValue();
      if (written(entry.getKey(), List.of(current)).getOrDefault(current, true)) {
        saved.add(entry.getKey());
      }
    }
    return saved;
  }

  /** See {@link RowQueries#written}. */
  Map<RecordKey, Boolean> written(RowGroup group, Collection<RecordKey> records)
      throws SQLException {
    return rowsOf(group).written(link.backend, records);
  }

  private RowQueries rowsOf(RowGroup group) throws SQLException {
    return link.catalog.rowsOf(group.access.table(), Objects.requireNonNull(group.access.key()));
  }
}
