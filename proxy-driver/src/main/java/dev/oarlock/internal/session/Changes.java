package dev.oarlock.internal.session;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.plan.KeySource;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.plan.TableSettings;
import dev.oarlock.internal.postgres.Backend;
import java.sql.SQLException;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What the open transaction has changed, counting what a rollback to a savepoint has undone. */
final class Changes {
  private static final class OfTable {
    final Set<RecordKey> keys = new HashSet<>();
    boolean unlisted;
    boolean unlistedRemovals;

    /** The server no longer knows of all the unlisted changes, or never could tell them. */
    boolean untraceable;
  }

  private final Link link;
  private final Map<Long, OfTable> tables = new HashMap<>();
  private boolean anywhere;

  Changes(Link link) {
    this.link = link;
  }

  /** Notes changed rows; the keys are null if they are not known. */
  void add(RowAccess access, @Nullable List<RecordKey> keys) {
    OfTable changes = of(access.table());
    if (keys != null && changes.keys.size() < KeySource.MOST_KEYS) {
      changes.keys.addAll(keys);
    } else {
      changes.unlisted = true;
      changes.unlistedRemovals |= access.removesKeys();
      changes.untraceable |= access.has(RowAccess.Trait.DEFERRED);
    }
  }

  void addWhole(Relation table) {
    OfTable changes = of(table);
    changes.unlisted = true;
    changes.untraceable = true;
  }

  void addAnywhere() {
    anywhere = true;
  }

  void partlyUndone() {
    tables.values().forEach(changes -> changes.untraceable |= changes.unlisted);
  }

  void clear() {
    tables.clear();
    anywhere = false;
  }

  boolean include(Relation table) {
    return anywhere || tables.containsKey(table.lockId());
  }

  /** Those of the records that have been changed; when in doubt, more. */
  Set<RecordKey> among(Relation table, Collection<RecordKey> records) throws SQLException {
    OfTable changes = tables.get(table.lockId());
    if (records.isEmpty() || !include(table)) {
      return Set.of();
    }
    if (anywhere || changes == null || changes.untraceable) {
      return Set.copyOf(records);
    }
    Set<RecordKey> changed = new HashSet<>(records);
    if (!changes.unlisted) {
      changed.retainAll(changes.keys);
      return changed;
    }
    KeyDefinition key = TableSettings.keyOf(link.settings, table);
    if (key != null
        && link.backend.status() == Backend.Status.OPEN
        && table.has(Relation.Flag.MAY_INSPECT)
        && !table.has(Relation.Flag.ROW_SECURITY)
        && records.stream().allMatch(key::names)) {
      Map<RecordKey, Boolean> written =
          link.catalog.rowsOf(table, key).written(link.backend, records);
      changed.removeIf(
          record ->
              !changes.keys.contains(record)
                  && !written.getOrDefault(record, changes.unlistedRemovals));
    }
    return changed;
  }

  private OfTable of(Relation table) {
    return tables.computeIfAbsent(table.lockId(), id -> new OfTable());
  }
}
