package dev.oarlock.internal.service;

import dev.oarlock.internal.applock.ExplicitLocks;
import dev.oarlock.internal.applock.OpenTables;
import dev.oarlock.internal.applock.SaveLocks;
import dev.oarlock.internal.call.Arguments;
import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.catalog.TableDependencies.ForeignKey;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.context.TableRecord;
import dev.oarlock.internal.context.WaitClause;
import dev.oarlock.internal.exec.StatementExecutor;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.KeySql;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.plan.Participants;
import dev.oarlock.internal.plan.TableSettings;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.store.LockAcquirer;
import dev.oarlock.internal.transaction.Transaction;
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

/** REREAD, which takes a save's locks, and then reads a record and the records above it. */
public final class Rereads {
  /** A record as it is now. The result has no row if there is no such record. */
  record Fresh(Relation table, ResultSet result) {}

  private final Backend backend;
  private final ConnectionCatalog catalog;
  private final ConnectionSettings settings;
  private final LockAcquirer acquirer;
  private final Transaction transaction;
  private final OpenTables tables;
  private final StatementExecutor executor;

  public Rereads(
      Backend backend,
      ConnectionCatalog catalog,
      ConnectionSettings settings,
      LockAcquirer acquirer,
      Transaction transaction,
      OpenTables tables,
      StatementExecutor executor) {
    this.backend = backend;
    this.catalog = catalog;
    this.settings = settings;
    this.acquirer = acquirer;
    this.transaction = transaction;
    this.tables = tables;
    this.executor = executor;
  }

  /** Returns the record, and then its ancestors' records, nearest first. */
  List<Fresh> run(TableRecord record, WaitClause wait, Operation operation) throws SQLException {
    Reread reread = new Reread(wait, operation);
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

  /** The tables that it locks at table granularity. */
  List<Participants.Participant> participants(Relation table) throws SQLException {
    return SaveLocks.tablesFor(
        List.of(Participants.ofWritten(List.of(table), catalog, settings.current())), tables);
  }

  /** One REREAD, with what it has locked and read so far. */
  private final class Reread {
    private final WaitClause wait;
    private final Operation operation;
    private final Map<Grant, Relation> taken = new HashMap<>();
    private final List<Fresh> results = new ArrayList<>();

    Reread(WaitClause wait, Operation operation) {
      this.wait = wait;
      this.operation = operation;
    }

    private void lockAndRead(TableRecord first) throws SQLException {
      Relation table = first.table();
      ExplicitLocks.requirePrivilege(table, Relation.Flag.MAY_LOCK_ROWS);
      boolean wholeTables = Participants.isWhole(table, settings.current());
      if (wholeTables) {
        for (Participants.Participant participant : participants(table)) {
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
            && (results.isEmpty() || !tables.isReadOnly(record.table()))) {
          lock(record);
        }
        String select = record.select(catalog, "r.*");
        results.add(
            new Fresh(record.table(), executor.query(select, false, Arguments.NONE, operation)));
        for (ForeignKey foreignKey : record.table().dependencies().parents()) {
          open.addAll(parentOf(record, foreignKey));
        }
      }
    }

    private void lock(TableRecord record) throws SQLException {
      ExplicitLocks.requirePrivilege(record.table(), Relation.Flag.MAY_LOCK_ROWS);
      boolean keyless = TableSettings.keyOf(settings.current(), record.table()) == null;
      take(record.table(), keyless ? SaveLocks.WHOLE_TABLE : record.writeClaim());
    }

    private void take(Relation table, Claim claim) throws SQLException {
      taken.put(acquirer.acquire(table, claim, wait.nanos(settings), operation), table);
    }

    private List<TableRecord> parentOf(TableRecord child, ForeignKey foreignKey)
        throws SQLException {
      Relation parent = catalog.relation(foreignKey.parent());
      if (parent == null || !parent.has(Relation.Flag.MAY_READ_TABLE)) {
        return List.of();
      }
      KeyDefinition referred =
          new KeyDefinition(foreignKey.parentColumns().stream().map(parent::column).toList(), true);
      KeyDefinition key =
          Objects.requireNonNullElse(TableSettings.keyOf(settings.current(), parent), referred);
      String lookUp =
          "(SELECT %s FROM %s parent WHERE %s)"
              .formatted(
                  KeySql.of(key, "parent").token(),
                  parent.fromItem(),
                  KeySql.of(referred, "parent")
                      .sameAs(KeySql.of(referred, "r", foreignKey.childColumns())));
      return backend.query(child.select(catalog, lookUp)).stream()
          .filter(row -> row.nullable(0) != null)
          .map(row -> new TableRecord(parent, KeySql.fromToken(key, row.text(0))))
          .toList();
    }

    private void keepLocks() throws SQLException {
      boolean inTransaction = backend.inTransaction();
      taken.forEach(
          (grant, table) -> {
            if (inTransaction) {
              transaction.keepUntilEnd(grant);
            } else {
              tables.open(table).keepRereadLock(grant);
            }
          });
    }
  }
}
