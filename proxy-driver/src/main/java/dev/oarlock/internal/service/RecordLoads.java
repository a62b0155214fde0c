package dev.oarlock.internal.service;

import dev.oarlock.internal.applock.CurrentRecords;
import dev.oarlock.internal.applock.Loaded;
import dev.oarlock.internal.applock.OpenTable;
import dev.oarlock.internal.call.Arguments;
import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.catalog.QualifiedNames;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.context.Keys;
import dev.oarlock.internal.context.TableRecord;
import dev.oarlock.internal.context.WaitClause;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.exec.StatementExecutor;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.plan.Load;
import dev.oarlock.internal.postgres.RowQueries;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** LOAD RECORD. */
public final class RecordLoads {
  private final ConnectionCatalog catalog;
  private final ConnectionSettings settings;
  private final Keys keys;
  private final CurrentRecords currentRecords;
  private final StatementExecutor executor;

  public RecordLoads(
      ConnectionCatalog catalog,
      ConnectionSettings settings,
      Keys keys,
      CurrentRecords currentRecords,
      StatementExecutor executor) {
    this.catalog = catalog;
    this.settings = settings;
    this.keys = keys;
    this.currentRecords = currentRecords;
    this.executor = executor;
  }

  /** Returns the row, if there is one. With no key, it is that of the current record. */
  ResultSet run(OpenTable table, @Nullable RecordKey key, WaitClause wait, Operation operation)
      throws SQLException {
    Relation through = table.relation();
    TableRecord record = key != null ? locate(through, key, operation) : table.currentRecord();
    if (record == null) {
      return query(operation, "SELECT * FROM " + through.fromItem() + " WHERE false");
    }

    Loaded loaded = currentRecords.lock(through, record, wait, operation);
    boolean found = false;
    try {
      ResultSet row =
          query(
              operation,
              record.isIn(through)
                  ? record.select(catalog, "r.*")
                  : withChildren(through, "r.*", record.key())
                      + " AND "
                      + RowQueries.isIn("r", record.table().oid()));
      found = row.isBeforeFirst();
      return row;
    } finally {
      if (found) {
        currentRecords.makeCurrent(through, loaded);
      } else {
        currentRecords.discard(through, loaded);
      }
    }
  }

  /** Finds the key in the table itself, or else in one that inherits from it. */
  private TableRecord locate(Relation through, RecordKey key, Operation operation)
      throws SQLException {
    Relation home =
        through.dependencies().children().isEmpty() ? null : childWith(through, key, operation);
    if (home == null) {
      return new TableRecord(through, key);
    }
    if (!Load.sharesKey(home, key.definition(), settings.current())) {
      throw Fault.NOT_LOCKABLE.exception(
          "record (%s) of %s is in %s, which does not have the key %s",
          settings.shown(key), through.lockName(), home.lockName(), key.definition());
    }
    return new TableRecord(home, keys.definitionOf(home).keyOf(List.<Object>copyOf(key.values())));
  }

  private @Nullable Relation childWith(Relation through, RecordKey key, Operation operation)
      throws SQLException {
    String ownFirst = " ORDER BY %s DESC, 1".formatted(RowQueries.isIn("r", through.oid()));
    try (ResultSet homes = query(operation, withChildren(through, "r.tableoid", key) + ownFirst)) {
      return homes.next() && homes.getLong(1) != through.oid()
          ? catalog.relation(homes.getLong(1))
          : null;
    }
  }

  private static String withChildren(Relation through, String list, RecordKey key) {
    return new RowQueries(QualifiedNames.quoted(through.name()), key.definition())
        .select(list, key);
  }

  private ResultSet query(Operation operation, String sql) throws SQLException {
    return executor.query(sql, false, Arguments.NONE, operation);
  }
}
