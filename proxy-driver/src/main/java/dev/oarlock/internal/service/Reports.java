package dev.oarlock.internal.service;

import dev.oarlock.FileState;
import dev.oarlock.LockHolder;
import dev.oarlock.LockInfo;
import dev.oarlock.PlannedLock;
import dev.oarlock.SkippedRecord;
import dev.oarlock.internal.applock.Loaded;
import dev.oarlock.internal.applock.LockedSet;
import dev.oarlock.internal.applock.OpenTable;
import dev.oarlock.internal.applock.OpenTables;
import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.context.TableRecord;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.monitor.HolderRow;
import dev.oarlock.internal.monitor.Monitor;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.LocalRows;
import dev.oarlock.internal.site.LostUpdate;
import dev.oarlock.internal.store.LockInspection;
import java.sql.SQLException;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What the SHOW statements tell. */
public final class Reports {
  private record File(
      String tableName, boolean readOnly, @Nullable String currentRecord, boolean locked)
      implements FileState {}

  private record Skipped(String tableName, String record) implements SkippedRecord {}

  private final Backend backend;
  private final ConnectionCatalog catalog;
  private final LockInspection store;
  private final OpenTables tables;
  private final LockedSet lockedSet;
  private final Monitor monitor;

  public Reports(
      Backend backend,
      ConnectionCatalog catalog,
      LockInspection store,
      OpenTables tables,
      LockedSet lockedSet,
      Monitor monitor) {
    this.monitor = monitor;
    this.backend = backend;
    this.catalog = catalog;
    this.store = store;
    this.tables = tables;
    this.lockedSet = lockedSet;
  }

  List<LockInfo> locks() throws SQLException {
    return store.allLocks();
  }

  /** With no key, it speaks of the current record. */
  List<LockHolder> lockedBy(OpenTable table, @Nullable RecordKey key) throws SQLException {
    if (key != null) {
      return holders(table.relation(), key);
    }
    TableRecord current = table.currentRecord();
    if (current == null) {
      return List.of();
    }
    return backend.query(current.select(catalog, "")).isEmpty()
        ? List.of(new HolderRow(LockHolder.DELETED, "", "", "", "", Instant.now()))
        : holders(current.table(), current.key());
  }

  FileState file(OpenTable table) {
    Loaded current = table.loaded().current();
    return new File(
        table.relation().lockName(),
        tables.isReadOnly(table.relation()),
        current == null ? null : current.key().toString(),
        current != null && current.locked());
  }

  List<SkippedRecord> lockedSet() {
    return lockedSet.entries().stream()
        .<SkippedRecord>map(
            skipped -> new Skipped(skipped.table().lockName(), skipped.record().toString()))
        .toList();
  }

  private List<LockHolder> holders(Relation table, RecordKey record) throws SQLException {
    return HolderRow.listOf(store.holdersOf(table, record));
  }

  LocalRows showLocks() throws SQLException {
    LocalRows rows =
        new LocalRows()
            .text("table_name", "record", "mode", "state")
            .integer("process")
            .text("application")
            .instant("since")
            .integers("blocked_by")
            .text("statement");
    for (LockInfo lock : locks()) {
      rows.add(
          lock.tableName(),
          lock.record(),
          lock.mode(),
          lock.waiting() ? "waiting" : "held",
          lock.process(),
          lock.application(),
          lock.since(),
          lock.waiting() || !lock.blockedBy().isEmpty() ? lock.blockedBy() : null,
          lock.statement());
    }
    return rows;
  }

  LocalRows showLockedBy(OpenTable table, @Nullable RecordKey given) throws SQLException {
    LocalRows rows =
        new LocalRows()
            .integer("process")
            .text("user_name", "application", "machine", "mode")
            .instant("since");
    for (LockHolder holder : lockedBy(table, given)) {
      if (holder.process() == LockHolder.DELETED) {
        return rows.add(LockHolder.DELETED, null, null, null, null, null);
      }
      rows.add(
          holder.process(),
          holder.userName(),
          holder.application(),
          holder.machine(),
          holder.mode(),
          holder.since());
    }
    return rows;
  }

  LocalRows showLostUpdates() {
    LocalRows rows =
        new LocalRows()
            .text("table_name", "columns", "state")
            .bigint("executions", "lost")
            .text("read_statement", "read_site", "write_statement", "write_site")
            .bigint("breaks")
            .text("note");
    for (LostUpdate site : monitor.findings()) {
      rows.add(
          site.tableName(),
          site.columns(),
          site.state(),
          site.executions(),
          site.lost(),
          site.readStatement(),
          site.readSite(),
          site.writeStatement(),
          site.writeSite(),
          site.breaks(),
          site.note());
    }
    return rows;
  }

  LocalRows showFile(OpenTable table) {
    FileState file = file(table);
    return new LocalRows()
        .text("table_name")
        .flag("read_only")
        .text("current_record")
        .flag("locked")
        .add(file.tableName(), file.readOnly(), file.currentRecord(), file.locked());
  }

  LocalRows showLockedSet() {
    LocalRows rows = new LocalRows().text("table_name", "record");
    lockedSet().forEach(skipped -> rows.add(skipped.tableName(), skipped.record()));
    return rows;
  }

  static LocalRows showPlanned(List<PlannedLock> locks) {
    LocalRows rows = new LocalRows().text("table_name", "record", "mode", "reason");
    locks.forEach(lock -> rows.add(lock.tableName(), lock.record(), lock.mode(), lock.reason()));
    return rows;
  }
}
