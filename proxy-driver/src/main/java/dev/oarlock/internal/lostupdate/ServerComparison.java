package dev.oarlock.internal.lostupdate;

import dev.oarlock.internal.call.Arguments;
import dev.oarlock.internal.call.InternalQuery;
import dev.oarlock.internal.call.Operation;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.config.OnConflict;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.database.Database;
import dev.oarlock.internal.exec.ResultHandler;
import dev.oarlock.internal.exec.StatementListener;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.KeySql;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lostupdate.statement.Fragment;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.sql.text.SqlText;
import dev.oarlock.internal.text.Printable;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Takes a {@link Baseline} ahead of a read, and compares the rows with it ahead of a write. */
final class ServerComparison {
  private static final System.Logger LOG = System.getLogger("dev.oarlock");
  private static final String SNAPSHOT = "pg_catalog.txid_current_snapshot()";

  private final Backend backend;
  private final Database database;
  private final ConnectionSettings settings;

  ServerComparison(Backend backend, Database database, ConnectionSettings settings) {
    this.backend = backend;
    this.database = database;
    this.settings = settings;
  }

  /** Null if the role may not see enough, of which the log is told. */
  @Nullable Baseline take(Read read, KeyProbe probe) throws SQLException {
    Relation table = read.target.table();
    Set<RecordKey> keys = read.condition.keys() != null ? read.condition.keys() : probe.keys();
    if (keys != null) {
      read.probed(keys);
    }
    List<String> columns = read.target.columns().stream().sorted().toList();
    try {
      if (keys != null && !columns.isEmpty() && table.has(Relation.Flag.MAY_READ_TABLE)) {
        return Baseline.ofValues(columns, hashesOf(read, keys, columns));
      }
      if (table.has(Relation.Flag.MAY_INSPECT)) {
        return Baseline.ofSnapshot(
            backend.queryAside("SELECT " + SNAPSHOT, query -> {}).get(0).text(0));
      }
    } catch (SQLException e) {
      if (!String.valueOf(e.getSQLState()).startsWith("42")) {
        throw e;
      }
    }
    if (database.isNews("strict " + table.lockName())) {
      LOG.log(
          System.Logger.Level.WARNING,
          Printable.format(
              "Oarlock's lost_updates=strict cannot see other JVMs' and clients' changes to %s, since the role may not select all of it",
              table.lockName()));
    }
    return null;
  }

  private Map<RecordKey, List<String>> hashesOf(
      Read read, Set<RecordKey> keys, List<String> columns) throws SQLException {
    Map<RecordKey, List<String>> hashes = new HashMap<>();
    KeyDefinition key = Objects.requireNonNull(read.target.key());
    String sql =
        keys.isEmpty()
            ? ""
            : "SELECT %s FROM %s r WHERE %s"
                .formatted(
                    valuesList(key, "r", columns),
                    read.target.table().fromItem(),
                    KeySql.of(key, "r").finds(keys));
    for (Row row : keys.isEmpty() ? List.<Row>of() : backend.queryAside(sql, query -> {})) {
      hashes.put(KeySql.fromToken(key, row.text(0)), hashesIn(row, columns));
    }
    return hashes;
  }

  /** Inside a row, NULL prints differently from any value. */
  private static String valuesList(KeyDefinition key, String qualifier, List<String> columns) {
    return columns.stream()
        .map(
            column ->
                ", pg_catalog.sha256(pg_catalog.convert_to(pg_catalog.concat(ROW(%s.%s)), 'UTF8'))"
                    .formatted(qualifier, SqlText.identifier(column)))
        .collect(Collectors.joining("", KeySql.of(key, qualifier).token(), ""));
  }

  private static List<String> hashesIn(Row row, List<String> columns) {
    return IntStream.rangeClosed(1, columns.size())
        .mapToObj(row::text)
        .collect(Collectors.toCollection(ArrayList::new));
  }

  /**
   * Locks the rows that a write is about to change, and returns one of its dependencies if that
   * one's read is out of date. They all have one read, and are either one or all by key.
   */
  @Nullable Dependency findChanged(
      List<Dependency> alike,
      boolean prepared,
      Operation operation,
      StatementListener.Runner runner)
      throws SQLException {
    Dependency first = alike.get(0);
    Baseline baseline = Objects.requireNonNull(first.read.baseline());
    InternalQuery query = queryFor(alike, baseline, prepared);
    if (query == null) {
      return null;
    }
    runner.run(query, ResultHandler.NONE, operation);
    try (ResultSet result = query.result()) {
      while (result.next()) {
        Row row = new Row(result);
        if (!baseline.hasValues() && baseline.predates(row.number(0), row.text(1))) {
          return first;
        }
        RecordKey record =
            baseline.hasValues() && row.nullable(0) != null
                ? KeySql.fromToken(Objects.requireNonNull(first.read.target.key()), row.text(0))
                : null;
        for (Dependency dependency : record == null ? List.<Dependency>of() : alike) {
          Set<RecordKey> keys = dependency.rows.keys();
          if (record != null
              && (keys == null || keys.contains(record))
              && baseline.differs(record, hashesIn(row, baseline.columns), dependency.losable())) {
            return dependency;
          }
        }
      }
    }
    return null;
  }

  private @Nullable InternalQuery queryFor(
      List<Dependency> alike, Baseline baseline, boolean prepared) {
    PlannedWrite write = alike.get(0).write;
    Relation table = write.target().table();
    KeyDefinition key = write.target().key();
    Fragment where = write.rows().keys() == null ? write.target().where() : null;
    Arguments arguments = where == null ? null : where.arguments(write.entry());
    Set<RecordKey> keys = keysOf(alike);
    String alias = "r";
    String condition;
    if (where != null && arguments != null) {
      alias = SqlText.identifier(write.tokens().name(where.qualifier().to() - 1));
      condition = where.span().isEmpty() ? "true" : write.tokens().text(where.span());
    } else {
      // With nothing else to go by, any record that was read may be the one.
      keys.addAll(keys.isEmpty() ? baseline.records() : Set.of());
      if (key == null || keys.isEmpty()) {
        return null;
      }
      condition = KeySql.of(key, alias).finds(keys);
    }
    String list =
        baseline.hasValues()
            ? valuesList(Objects.requireNonNull(key), alias, baseline.columns)
            : alias + ".xmin, " + SNAPSHOT;
    String locking =
        !table.has(Relation.Flag.MAY_LOCK_ROWS)
            ? ""
            : settings.get(Setting.ON_CONFLICT) == OnConflict.SKIP
                ? " FOR NO KEY UPDATE SKIP LOCKED"
                : " FOR NO KEY UPDATE";
    return new InternalQuery(
        backend,
        "SELECT %s FROM %s %s WHERE %s%s"
            .formatted(list, table.fromItem(), alias, condition, locking),
        prepared && arguments != null,
        arguments == null ? Arguments.NONE : arguments);
  }

  /** Takes in what a write has stored, for the next that the same read feeds. */
  void renew(List<Dependency> alike) throws SQLException {
    Read read = alike.get(0).read;
    Baseline baseline = Objects.requireNonNull(read.baseline());
    if (baseline.hasValues()) {
      Set<RecordKey> keys = keysOf(alike);
      hashesOf(read, keys.isEmpty() ? baseline.records() : keys, baseline.columns)
          .forEach(baseline::renew);
    }
  }

  private static Set<RecordKey> keysOf(List<Dependency> alike) {
    Set<RecordKey> keys = new HashSet<>();
    alike.forEach(
        dependency -> keys.addAll(Objects.requireNonNullElse(dependency.rows.keys(), Set.of())));
    return keys;
  }
}
