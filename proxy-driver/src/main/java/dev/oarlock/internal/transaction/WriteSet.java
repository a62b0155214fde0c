package dev.oarlock.internal.transaction;

import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.context.ConnectionSettings;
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
public final class WriteSet {
  private static final class OfTable {
    final Set<RecordKey> keys = new HashSet<>();
    boolean unlisted;
    boolean unlistedRemovals;

    /** The server no longer knows of all the unlisted changes, or never could tell them. */
    boolean untraceable;
  }

  private final Backend backend;
  private final ConnectionCatalog catalog;
  private final ConnectionSettings settings;
  private final Map<Long, OfTable> tables = new HashMap<>();
  private boolean anywhere;

  WriteSet(Backend backend, ConnectionCatalog catalog, ConnectionSettings settings) {
    this.backend = backend;
    this.catalog = catalog;
    this.settings = settings;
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

  public void addWhole(Relation table) {
    OfTable changes = of(table);
    changes.unlisted = true;
    changes.untraceable = true;
  }

  public void addAnywhere() {
    anywhere = true;
  }

  void partlyUndone() {
    tables.values().forEach(changes -> changes.untraceable |= changes.unlisted);
  }

  void clear() {
    tables.clear();
    anywhere = false;
  }

  public boolean include(Relation table) {
    return anywhere || tables.containsKey(table.lockId());
  }

  /** Those of the records that have been changed; when in doubt, more. */
  public Set<RecordKey> among(Relation table, Collection<RecordKey> records) throws SQLException {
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
    KeyDefinition key = TableSettings.keyOf(settings.current(), table);
    if (key != null
        && backend.status() == Backend.Status.OPEN
        && table.has(Relation.Flag.MAY_INSPECT)
        && !table.has(Relation.Flag.ROW_SECURITY)
        && records.stream().allMatch(key::names)) {
      Map<RecordKey, Boolean> written = catalog.rowsOf(table, key).written(backend, records);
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
