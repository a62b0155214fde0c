package dev.oarlock.internal.session;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.catalog.Wiring.ForeignKey;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.KeySql;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.plan.Participants;
import dev.oarlock.internal.plan.TableSettings;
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

/** One REREAD: it takes a save's locks, and then reads a record and the records above it. */
final class Rereads {
  /** A record as it is now. The result has no row if there is no such record. */
  record Fresh(Relation table, ResultSet result) {}

  private final Workings session;
  private final Link link;
  private final Wait wait;
  private final Operation operation;
  private final Map<Grant, Relation> taken = new HashMap<>();
  private final List<Fresh> results = new ArrayList<>();

  private Rereads(Workings session, Wait wait, Operation operation) {
    this.wait = wait;
    this.session = session;
    this.link = session.link;
    this.operation = operation;
  }

  /** Returns the record, and then its ancestors' records, nearest first. */
  static List<Fresh> run(Workings session, TableRecord record, Wait wait, Operation operation)
      throws SQLException {
    Rereads reread = new Rereads(session, wait, operation);
    try {
      reread.lockAndRead(record);
    } catch (SQLException | RuntimeException e) {
      reread.taken.keySet().forEach(Grant::release);
      for (Fresh fresh : reread.results) {
        fresh.result.close();
      }
      throw e;
    }
    reread.keepLocks();
    return reread.results;
  }

  private void lockAndRead(TableRecord first) throws SQLException {
    Relation table = first.table();
    ExplicitLocks.requirePrivilege(table, Relation.Flag.MAY_LOCK_ROWS);
    boolean wholeTables = Participants.isWhole(table, link.settings);
    if (wholeTables) {
      for (Participants.Participant participant : participants(session, table)) {
        take(participant.table(), SaveLocks.WHOLE_TABLE);
      }
    }
    Set<TableRecord> seen = new HashSet<>();
    for (Deque<TableRecord> open = new ArrayDeque<>(List.of(first)); !open.isEmpty(); ) {
      TableRecord record = open.remove();
      if (!seen.add(record)) {
        continue;
      }
      if (!wholeTables
          && record.table().isShared()
          && (results.isEmpty() || !session.tables.isReadOnly(record.table()))) {
        lock(record);
      }
      String select = record.select(link, "r.*");
      results.add(
          new Fresh(record.table(), session.query(select, false, Arguments.NONE, operation)));
      for (ForeignKey foreignKey : record.table().wiring().parents()) {
        open.addAll(parentOf(record, foreignKey));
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

  private void lock(TableRecord record) throws SQLException {
    ExplicitLocks.requirePrivilege(record.table(), Relation.Flag.MAY_LOCK_ROWS);
    boolean keyless = TableSettings.keyOf(link.settings, record.table()) == null;
    take(record.table(), keyless ? SaveLocks.WHOLE_TABLE : record.writeClaim());
  }

  private void take(Relation table, Claim claim) throws SQLException {
    taken.put(session.locker.acquire(table, claim, wait.nanos(link), operation), table);
  }

  private List<TableRecord> parentOf(TableRecord child, ForeignKey foreignKey) throws SQLException {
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
    return link.backend.query(child.select(link, lookUp)).stream()
        .filter(row -> row.nullable(0) != null)
        .map(row -> new TableRecord(parent, KeySql.fromToken(key, row.text(0))))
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
