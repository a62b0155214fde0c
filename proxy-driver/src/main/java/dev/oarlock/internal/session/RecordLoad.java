package dev.oarlock.internal.session;

import dev.oarlock.internal.catalog.QualifiedNames;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.plan.Load;
import dev.oarlock.internal.postgres.RowQueries;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One LOAD RECORD. */
final class RecordLoad {
  private final Workings session;
  private final OpenTable table;
  private final Relation through;
  private final Operation operation;

  RecordLoad(Workings session, OpenTable table, Operation operation) {
    this.session = session;
    this.table = table;
    this.through = table.relation;
    this.operation = operation;
  }

  /** Returns the row, if there is one. With no key, it is that of the current record. */
  ResultSet run(@Nullable RecordKey key, Wait wait) throws SQLException {
    TableRecord record = key != null ? locate(key) : table.currentRecord();
    if (record == null) {
      return query("SELECT * FROM " + through.fromItem() + " WHERE false");
    }
    CurrentRecords records = session.currentRecords;
    Loaded loaded = records.lock(through, record, wait, operation);
    boolean found = false;
    try {
      ResultSet row =
          query(
              record.isIn(through)
                  ? record.select(session.link, "r.*")
                  : withHeirs("r.*", record.key())
                      + " AND "
                      + RowQueries.isIn("r", record.table().oid()));
      found = row.isBeforeFirst();
      return row;
    } finally {
      if (found) {
        records.makeCurrent(through, loaded);
      } else {
        records.discard(through, loaded);
      }
    }
  }

  /** Finds the key in the table itself, or else in one that inherits from it. */
  private TableRecord locate(RecordKey key) throws SQLException {
    Relation home = through.wiring().children().isEmpty() ? null : heirWith(key);
    if (home == null) {
      return new TableRecord(through, key);
    }
    if (!Load.sharesKey(home, key.definition(), session.link.settings)) {
      throw Fault.NOT_LOCKABLE.exception(
          "record (%s) of %s is in %s, which does not have the key %s",
          session.link.shown(key), through.lockName(), home.lockName(), key.definition());
    }
    return new TableRecord(
        home, session.keys.definitionOf(home).keyOf(List.<Object>copyOf(key.values())));
  }

  private @Nullable Relation heirWith(RecordKey key) throws SQLException {
    String ownFirst = " ORDER BY %s DESC, 1".formatted(RowQueries.isIn("r", through.oid()));
    try (ResultSet homes = query(withHeirs("r.tableoid", key) + ownFirst)) {
      return homes.next() && homes.getLong(1) != through.oid()
          ? session.link.catalog.relation(homes.getLong(1))
          : null;
    }
  }

  private String withHeirs(String list, RecordKey key) {
    return new RowQueries(QualifiedNames.quoted(through.name()), key.definition())
        .select(list, key);
  }

  private ResultSet query(String sql) throws SQLException {
    return session.query(sql, false, Arguments.NONE, operation);
  }
}
