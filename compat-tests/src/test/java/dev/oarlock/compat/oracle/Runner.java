package dev.oarlock.compat.oracle;

import java.io.IOException;
import java.io.StringReader;
import java.io.StringWriter;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.postgresql.PGConnection;
import org.postgresql.copy.CopyManager;

/** Runs samples on one connection, with or without Oarlock, and rolls each back. */
final class Runner {
  /** Asks another connection which records the running transaction has locked. */
  @FunctionalInterface
  interface RowLockProbe {
    Set<RecordId> locked(Set<String> tables) throws SQLException;
  }

  private static final String TABLES =
      """
      SELECT c.oid, root.relnamespace::regnamespace || '.' || quote_ident(root.relname)
      FROM pg_class c JOIN pg_class root ON root.oid = coalesce(pg_partition_root(c.oid), c.oid)
      WHERE c.relkind IN ('r', 'p') AND c.oid >= 16384""";
  private static final String LOCKS =
      "SELECT relation, mode FROM pg_locks WHERE pid = pg_backend_pid() AND relation >= 16384";

  private final Connection connection;
  private final Map<String, String> tableOfOid = new HashMap<>();
  private final Map<String, String> dumps = new HashMap<>();
  private final Map<String, Map<RecordId, List<String>>> committed = new HashMap<>();
  private final Set<String> committers = new HashSet<>();

  Runner(Connection connection) throws SQLException {
    this.connection = connection;
    query(TABLES).forEach(row -> tableOfOid.put(row.get(0), row.get(1)));
    for (Target table : Schema.TABLES) {
      String name = table.tables().get(0);
      String dump =
          "SELECT coalesce(%s, 0), r.*::text, xmin FROM %s r"
              .formatted(table.key().rankSql(table.keyColumns()), ownRows(table));
      dumps.put(name, dump);
      query(dump).forEach(row -> committers.add(row.get(2)));
      committed.put(name, dump(name));
    }
    connection.setAutoCommit(false);
  }

  /** The table after FROM, with its partitions but not its child tables. */
  static String ownRows(Target table) {
    return (table.tables().size() > 1 ? "ONLY " : "") + table.sql();
  }

  Outcome run(Sample sample, RowLockProbe probe) throws SQLException, IOException {
    try {
      List<Object> results;
      try {
        results = send(sample, "");
      } catch (SQLException error) {
        // A refusal leaves the transaction usable, and a later statement of the string unrun.
        boolean refused = "55P03".equals(error.getSQLState());
        return new Outcome(
            error, List.of(), Map.of(), refused ? changes(tableLocks()) : Map.of(), Set.of());
      }
      Map<String, Set<String>> locks = tableLocks();
      return new Outcome(
          null,
          sample.sql().startsWith("EXPLAIN") ? List.of() : results,
          locks,
          sample.is(Sample.Trait.CHANGES_TABLES) ? Map.of() : changes(locks),
          sample.is(Sample.Trait.LOCKS_ROWS) ? probe.locked(locks.keySet()) : Set.of());
    } finally {
      connection.rollback();
      if (sample.sql().startsWith("PREPARE")) {
        deallocate();
      }
    }
  }

  private void deallocate() throws SQLException {
    if (!query("SELECT 1 FROM pg_prepared_statements WHERE name = 'p'").isEmpty()) {
      execute("DEALLOCATE p");
    }
    connection.rollback();
  }

  /** The mode that EXPLAIN LOCKS gives for each table. */
  Map<String, String> explain(Sample sample) throws SQLException, IOException {
    Map<String, String> modes = new HashMap<>();
    for (Object row : (List<?>) send(sample, "EXPLAIN LOCKS ").get(0)) {
      String[] fields = row.toString().split("\\|", 4);
      if (fields[1].equals("null")) {
        modes.put(fields[0], fields[2]);
      }
    }
    return modes;
  }

  /** Runs a statement that outlasts the rollbacks. */
  void configure(String sql) throws SQLException {
    execute(sql);
    connection.commit();
  }

  private void execute(String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.execute(sql);
    }
  }

  private List<Object> send(Sample sample, String prefix) throws SQLException, IOException {
    String sql = prefix + sample.sql();
    if (sql.startsWith("COPY")) {
      CopyManager copier = connection.unwrap(PGConnection.class).getCopyAPI();
      return List.of(
          sample.copyData() == null
              ? copier.copyOut(sql, new StringWriter())
              : copier.copyIn(sql, new StringReader(sample.copyData())));
    } else if (sample.parameters() == null) {
      try (Statement statement = connection.createStatement()) {
        return results(statement, statement.execute(sql));
      }
    }
    try (PreparedStatement statement =
        sql.startsWith("{") ? connection.prepareCall(sql) : connection.prepareStatement(sql)) {
      int index = 0;
      for (Object value : sample.parameters()) {
        if (value instanceof Sample.SqlArray array) {
          statement.setArray(
              ++index, connection.createArrayOf(array.type(), array.elements().toArray()));
        } else {
          statement.setObject(++index, value);
        }
      }
      return results(statement, statement.execute());
    }
  }

  private static List<Object> results(Statement statement, boolean first) throws SQLException {
    List<Object> results = new ArrayList<>();
    for (boolean hasRows = first;
        hasRows || statement.getUpdateCount() >= 0;
        hasRows = statement.getMoreResults()) {
      results.add(
          hasRows
              ? rows(statement.getResultSet()).stream()
                  .map(row -> String.join("|", row))
                  .sorted()
                  .toList()
              : statement.getUpdateCount());
    }
    return results;
  }

  private Map<String, Set<String>> tableLocks() throws SQLException {
    Map<String, Set<String>> locks = new HashMap<>();
    for (List<String> row : query(LOCKS)) {
      String table = tableOfOid.get(row.get(0));
      if (table != null) {
        locks.computeIfAbsent(table, name -> new HashSet<>()).add(row.get(1));
      }
    }
    return locks;
  }

  private Map<RecordId, List<String>> changes(Map<String, Set<String>> locks) throws SQLException {
    Map<RecordId, List<String>> changed = new HashMap<>();
    for (Map.Entry<String, Set<String>> lock : locks.entrySet()) {
      if (lock.getValue().contains("RowExclusiveLock")) {
        Map<RecordId, List<String>> before = committed.get(lock.getKey());
        Map<RecordId, List<String>> after = dump(lock.getKey());
        before.keySet().forEach(record -> after.putIfAbsent(record, List.of()));
        after.entrySet().removeIf(entry -> entry.getValue().equals(before.get(entry.getKey())));
        changed.putAll(after);
      }
    }
    return changed;
  }

  /** A row that was written shows as new even if its values are the same. */
  private Map<RecordId, List<String>> dump(String table) throws SQLException {
    Map<RecordId, List<String>> records = new HashMap<>();
    for (List<String> row : query(dumps.get(table))) {
      records
          .computeIfAbsent(
              new RecordId(table, Integer.parseInt(row.get(0))), id -> new ArrayList<>())
          .add(row.get(1) + (committers.contains(row.get(2)) ? "" : " new"));
    }
    records.values().forEach(Collections::sort);
    return records;
  }

  private List<List<String>> query(String sql) throws SQLException {
    try (PreparedStatement statement = connection.prepareStatement(sql)) {
      return rows(statement.executeQuery());
    }
  }

  private static List<List<String>> rows(ResultSet results) throws SQLException {
    List<List<String>> rows = new ArrayList<>();
    int columns = results.getMetaData().getColumnCount();
    while (results.next()) {
      List<String> row = new ArrayList<>();
      for (int i = 1; i <= columns; i++) {
        row.add(String.valueOf(results.getString(i)));
      }
      rows.add(row);
    }
    return rows;
  }
}
