package dev.oarlock.internal.session;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.catalog.Wiring.ForeignKey;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.KeySql;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.plan.Participants;
import dev.oarlock.internal.plan.TableSettings;
import dev.oarlock.internal.postgres.RowQueries;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.IntStream;

/** One REREAD: it takes a save's locks, and then reads a record and the records above it. */
final class Rereads {
  private record Found(Relation table, RecordKey key) {}

  private final Workings session;
  private final Link link;
  private final Operation operation;
  private final Map<Grant, Relation> taken = new HashMap<>();
  private final List<ResultSet> results = new ArrayList<>();

  private Rereads(Workings session, Operation operation) {
    this.session = session;
    this.link = session.link;
    this.operation = operation;
  }

  /** Returns the record, and then its ancestors' records, nearest first. */
  static List<ResultSet> run(Workings session, Relation table, RecordKey key, Operation operation)
      throws SQLException {
    Rereads reread = new Rereads(session, operation);
    try {
      reread.lockAndRead(table, key);
    } catch (SQLException | RuntimeException e) {
      reread.taken.keySet().forEach(Grant::release);
      for (ResultSet result : reread.results) {
        result.close();
      }
      throw e;
    }
    reread.keepLocks();
    return reread.results;
  }

  private void lockAndRead(Relation table, RecordKey key) throws SQLException {
    ExplicitLocks.requirePrivilege(table, Relation.Flag.MAY_LOCK_ROWS);
    boolean wholeTables = Participants.isWhole(table, link.settings);
    if (wholeTables) {
      List<Relation> ordered =
          participants(session, table).stream().map(Participants.Participant::table).toList();
      List<Grant> grants = SaveLocks.acquire(ordered, link, session.locker, operation);
      IntStream.range(0, grants.size()).forEach(i -> taken.put(grants.get(i), ordered.get(i)));
    }
    Set<List<Object>> seen = new HashSet<>();
    for (Deque<Found> open = new ArrayDeque<>(List.of(new Found(table, key))); !open.isEmpty(); ) {
      Found record = open.remove();
      if (!seen.add(List.of(record.table.lockId(), record.key))) {
        continue;
      }
      if (!wholeTables && (results.isEmpty() || !session.tables.isReadOnly(record.table))) {
        lock(record);
      }
      RowQueries rows = link.rowsOf(record.table, record.key.definition());
      results.add(session.query(rows.select("r.*", record.key), false, Arguments.NONE, operation));
      for (ForeignKey foreignKey : record.table.wiring().parents()) {
        open.addAll(parentOf(rows, record.key, foreignKey));
      }
    }
  }

  static List<Participants.Participant> participants(Workings session, Relation table)
      throws SQLException {
    Link link = session.link;
    return SaveLocks.tablesFor(
        List.of(Participants.ofWritten(List.of(table), link.catalog, link.settings)),
        session.tables);
  }

  private void lock(Found record) throws SQLException {
    ExplicitLocks.requirePrivilege(record.table, Relation.Flag.MAY_LOCK_ROWS);
    Claim claim =
        TableSettings.keyOf(link.settings, record.table) == null
            ? Claim.onTable(Claim.Kind.OWN, TableMode.WRITE)
            : Claim.onRecord(Claim.Kind.OWN, record.key, RecordMode.WRITE);
    taken.put(
        session.locker.acquire(record.table, claim, link.defaultWaitNanos(), operation),
        record.table);
  }

  private List<Found> parentOf(RowQueries children, RecordKey child, ForeignKey foreignKey)
      throws SQLException {
    Relation parent = link.catalog.relation(foreignKey.parent());
    if (parent == null || !parent.has(Relation.Flag.MAY_READ_TABLE)) {
      return List.of();
    }
    KeyDefinition referred =
        new KeyDefinition(foreignKey.parentColumns().stream().map(parent::column).toList(), true);
    KeyDefinition key =
        Objects.requireNonNullElse(TableSettings.keyOf(link.settings, parent), referred);
    String lookUp =
        "(SELECT %s FROM %s parent WHERE %s)"
            .formatted(
                KeySql.of(key, "parent").token(),
                parent.fromItem(),
                KeySql.of(referred, "parent")
                    .sameAs(KeySql.of(referred, "r", foreignKey.childColumns())));
    return link.backend.query(children.select(lookUp, child)).stream()
        .filter(row -> row.nullable(0) != null)
        .map(row -> new Found(parent, KeySql.fromToken(key, row.text(0))))
        .toList();
  }

  private void keepLocks() throws SQLException {
    boolean inTransaction = link.backend.inTransaction();
    taken.forEach(
        (grant, table) -> {
          if (inTransaction) {
            session.transaction.keepUntilEnd(grant);
          } else if (session.tables.open(table).rereadLocks.putIfAbsent(grant.claim(), grant)
              != null) {
            grant.release();
          }
        });
  }
}
