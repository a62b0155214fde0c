package dev.oarlock.internal.service;

import dev.oarlock.PlannedLock;
import dev.oarlock.internal.applock.CurrentRecords;
import dev.oarlock.internal.applock.OpenTables;
import dev.oarlock.internal.applock.SaveLocks;
import dev.oarlock.internal.call.Arguments;
import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.catalog.ConnectionCatalog;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.lock.TableMode;
import dev.oarlock.internal.plan.Footprint;
import dev.oarlock.internal.plan.KeySource;
import dev.oarlock.internal.plan.Participants;
import dev.oarlock.internal.plan.Planner;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.plan.TableUse;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.sql.ParsedSql;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The rows of EXPLAIN LOCKS: one for each table in its strongest mode, and one for each record. */
public final class Explanation {
  private record Place(String table, @Nullable RecordKey record) {}

  private record Line(TableMode mode, Set<String> reasons) {}

  private record Planned(String tableName, @Nullable String record, String mode, String reason)
      implements PlannedLock {}

  private final Backend backend;
  private final ConnectionCatalog catalog;
  private final Planner planner;
  private final ConnectionSettings settings;
  private final OpenTables tables;
  private final CurrentRecords currentRecords;
  private final Map<Place, Line> lines = new LinkedHashMap<>();

  public Explanation(
      Backend backend,
      ConnectionCatalog catalog,
      Planner planner,
      ConnectionSettings settings,
      OpenTables tables,
      CurrentRecords currentRecords) {
    this.backend = backend;
    this.catalog = catalog;
    this.planner = planner;
    this.settings = settings;
    this.tables = tables;
    this.currentRecords = currentRecords;
  }

  void addSql(ParsedSql sql, Arguments arguments) throws SQLException {
    backend.requireUsableTransaction();
    catalog.verify();
    for (Step step : planner.plan(List.of(new SqlCall.Entry(sql, arguments)), settings.current())) {
      Footprint footprint = step.footprint();
      if (footprint.participants() != null) {
        List<Relation> read = footprint.tables().stream().map(TableUse::table).toList();
        addWholeTables(SaveLocks.tablesFor(List.of(footprint.participants()), tables, read));
      }
      for (int i = 0; i < footprint.rows().size(); i++) {
        addRows(footprint.rows().get(i), step.keys().get(i));
      }
      footprint.tables().forEach(use -> addTable(use.table(), use.claim().mode(), use.reason()));
      if (footprint.load() != null) {
        addLoad(footprint.load().table(), step.loadedKey());
      }
      Footprint.Anywhere anywhere = footprint.anywhere();
      for (String table : anywhere == null ? List.<String>of() : catalog.allTableNames()) {
        add(
            new Place(table, null),
            Objects.requireNonNull(anywhere).writes() ? TableMode.INTENT_WRITE : TableMode.ACCESS,
            anywhere.reason());
      }
    }
  }

  void addWholeTables(List<Participants.Participant> participants) {
    participants.forEach(
        participant -> addTable(participant.table(), TableMode.WRITE, participant.reason()));
  }

  private void addRows(RowAccess access, @Nullable List<RecordKey> keys) {
    if (keys != null) {
      addTable(access.table(), access.mode().intent(), access.reason() + ", by key");
      keys.forEach(
          key -> addRecord(access.table(), key, access.mode(), access.reason() + ", by key"));
      return;
    }
    String cause =
        access.keys() == null
            ? ""
            : "; a value is not certain to be one key, or there are over " + KeySource.MOST_KEYS;
    String effect =
        access.canAvoidRecords()
            ? "; it waits only for the locked records that it gets to"
            : access.key() == null
                ? ""
                : "; it waits for any application record lock in the table, since its rows cannot be known";
    addTable(access.table(), access.mode().intent(), access.reason() + cause + effect);
  }

  private void addLoad(Relation table, @Nullable RecordKey key) throws SQLException {
    if (currentRecords.onlyReads(table)) {
      return;
    }
    if (key != null) {
      addRecord(table, key, RecordMode.WRITE, "loaded, under lock_on_read");
    } else {
      addTable(
          table,
          TableMode.INTENT_WRITE,
          "each row is loaded as the cursor reaches it, under lock_on_read");
    }
  }

  void addRecord(Relation table, RecordKey key, RecordMode mode, String reason) {
    addTable(table, mode.intent(), reason);
    if (table.isShared()) {
      add(new Place(table.lockName(), key), mode.intent(), reason);
    }
  }

  void addTable(Relation table, TableMode mode, String reason) {
    if (!table.has(Relation.Flag.TEMPORARY)) {
      add(new Place(table.lockName(), null), mode, reason);
    }
  }

  private void add(Place place, TableMode mode, String reason) {
    Line line = lines.get(place);
    if (line == null || mode.compareTo(line.mode) > 0) {
      line = new Line(mode, new LinkedHashSet<>());
      lines.put(place, line);
    }
    if (mode == line.mode) {
      line.reasons.add(reason);
    }
  }

  List<PlannedLock> locks() {
    List<PlannedLock> locks = new ArrayList<>();
    lines.forEach(
        (place, line) -> {
          Object mode =
              place.record == null
                  ? line.mode
                  : line.mode == TableMode.INTENT_READ ? RecordMode.READ : RecordMode.WRITE;
          String record = place.record == null ? null : place.record.toString();
          locks.add(
              new Planned(place.table, record, mode.toString(), String.join(". ", line.reasons)));
        });
    return List.copyOf(locks);
  }
}
