package dev.oarlock.internal.exec;

import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.postgres.Backend;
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
public final class PostCheck {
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

  private final Backend backend;
  private final ConnectionCatalog catalog;
  private final List<Check> checks = new ArrayList<>(0);
  private final Map<RowGroup, RecordKey> maySave = new HashMap<>();

  PostCheck(Backend backend, ConnectionCatalog catalog) {
    this.backend = backend;
    this.catalog = catalog;
  }

  boolean isEmpty() {
    return checks.isEmpty() && maySave.isEmpty();
  }

  /** Adds others' records that the run must not change. Returns false if a look could not tell. */
  public boolean check(RowGroup group, Set<RecordKey> avoided, boolean guarded)
      throws SQLException {
    boolean ifVisible = group.access().has(RowAccess.Trait.CHECKABLE_IF_VISIBLE);
    if (!group.access().checkable() && !ifVisible) {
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
    boolean mayRemove = !guarded && (ifVisible || group.access().removesKeys());
    Set<RecordKey> present = mayRemove ? written(group, avoided).keySet() : Set.of();
    boolean shared = mayRemove && !Objects.requireNonNull(group.access().key()).isUnique();
    checks.add(
        new Check(
            group,
            records,
            present,
            shared ? rowsOf(group).byVersion(backend, records) : Map.of()));
    // One that is missing could be inserted by its holder and then removed, and leave no trace.
    return !mayRemove || present.size() == avoided.size();
  }

  /** Adds the table's current record, which the run may save without its count showing that. */
  public void watchForSave(RowGroup group, RecordKey current) {
    maySave.put(group, current);
  }

  /** A record of another's that the run has changed, if any. */
  @Nullable Collision findCollision() throws SQLException {
    for (Check check : checks) {
      Map<RecordKey, Boolean> written = written(check.group, check.records);
      for (RecordKey record :
          Stream.concat(written.keySet().stream(), check.present.stream()).toList()) {
        if (written.getOrDefault(record, check.present.contains(record))) {
          return new Collision(check.group, record);
        }
      }
      if (!check.rows.isEmpty()) {
        Map<String, RecordKey> lost = new HashMap<>(check.rows);
        lost.keySet().removeAll(rowsOf(check.group).byVersion(backend, check.records).keySet());
        if (!lost.isEmpty()) {
          return new Collision(check.group, lost.values().iterator().next());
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
    return rowsOf(group).written(backend, records);
  }

  private RowQueries rowsOf(RowGroup group) throws SQLException {
    return catalog.rowsOf(group.access().table(), Objects.requireNonNull(group.access().key()));
  }
}
