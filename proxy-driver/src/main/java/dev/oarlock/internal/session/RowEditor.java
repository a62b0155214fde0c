package dev.oarlock.internal.session;

import dev.oarlock.internal.catalog.QualifiedNames;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.key.KeyColumn;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lock.Claim;
import dev.oarlock.internal.lock.Grant;
import dev.oarlock.internal.lock.RecordMode;
import dev.oarlock.internal.plan.Load;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.sql.Name;
import dev.oarlock.internal.sql.ParsedSql;
import dev.oarlock.internal.sql.RowTarget;
import dev.oarlock.internal.sql.Shape;
import dev.oarlock.internal.sql.SqlText;
import dev.oarlock.internal.sql.TableRead;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The edits of an updatable result set. The driver sends their SQL on its own, so each is planned
 * as the statement that it amounts to. Unless conflicts are waited for, an edit also locks its row.
 */
final class RowEditor {
  private final Workings session;
  private final Link link;
  private final Shape query;
  private final @Nullable Load records;
  private final @Nullable HiddenKey hiddenKey;

  /** The versions that this result set has written, which its hidden columns do not show. */
  private final Map<RecordKey, @Nullable String> ownVersions = new HashMap<>();

  private @Nullable Grant editLock;

  RowEditor(Workings session, Step step, @Nullable Load records, @Nullable HiddenKey hiddenKey) {
    this.session = session;
    this.link = session.link;
    this.query = step.shape();
    this.records = records;
    this.hiddenKey = hiddenKey;
  }

  /** Locks the row ahead of its first change, and makes sure that it is still as it was read. */
  void beginEdit(ResultSet row, Operation operation) throws SQLException {
    RecordKey key = editLock == null && link.isStrict() ? keyOf(row) : null;
    if (key == null || records == null) {
      return;
    }
    Relation table = records.table();
    link.requireUsableTransaction();
    link.catalog.verify();
    ExplicitLocks.requirePrivilege(table, Relation.Flag.MAY_LOCK_ROWS);
    Grant lock =
        session.locker.acquire(
            table, Claim.onRecord(Claim.Kind.OWN, key, RecordMode.WRITE), 0, operation);
    try {
      String read = hiddenKey == null ? null : hiddenKey.version(row);
      String now = read == null ? null : versionOf(key);
      if (read != null
          && (now == null || !(now.equals(read) || now.equals(ownVersions.get(key))))) {
        throw Fault.STALE_ROW.exception(
            "record (%s) of %s has been %s since it was read",
            key, table.lockName(), now == null ? "deleted" : "changed");
      }
      editLock = lock;
    } finally {
      if (editLock == null) {
        lock.release();
      }
    }
  }

  boolean isEditing() {
    return editLock != null;
  }

  void endEdit() throws SQLException {
    Grant lock = editLock;
    editLock = null;
    if (lock != null) {
      session.transaction.letGo(lock);
    }
  }

  void update(ResultSet row, Map<String, Object> changes, SqlAction driver, Operation operation)
      throws SQLException {
    beginEdit(row, operation);
    RecordKey key = keyOf(row);
    String assignments =
        changes.keySet().stream()
            .map(column -> SqlText.identifier(column) + " = NULL")
            .collect(Collectors.joining(", "));
    write("UPDATE %s SET " + assignments.replace("%", "%%"), key, driver, operation);
    if (editLock != null && key != null && hiddenKey != null) {
      ownVersions.put(key, versionOf(key));
    }
    endEdit();
  }

  void delete(ResultSet row, SqlAction driver, Operation operation) throws SQLException {
    beginEdit(row, operation);
    try {
      write("DELETE FROM %s", keyOf(row), driver, operation);
    } finally {
      endEdit();
    }
  }

  void insert(Map<String, Object> values, SqlAction driver, Operation operation)
      throws SQLException {
    String columns =
        values.keySet().stream()
            .map(SqlText::identifier)
            .collect(Collectors.joining(", "))
            .replace("%", "%%");
    String marks = String.join(", ", Collections.nCopies(values.size(), "?"));
    run(
        "INSERT INTO %s (" + columns + ") VALUES (" + marks + ")",
        List.copyOf(values.values()),
        Job.Latitude.UNDO,
        driver,
        operation);
  }

  private void write(
      String statement, @Nullable RecordKey key, SqlAction driver, Operation operation)
      throws SQLException {
    if (key == null || records == null) {
      run(statement, List.of(), Job.Latitude.NONE, driver, operation);
      return;
    }
    String where =
        records.keyNames().stream()
            .map(name -> SqlText.identifier(name) + " = ?")
            .collect(Collectors.joining(" AND "));
    run(
        statement + " WHERE " + where.replace("%", "%%"),
        key.values().stream().map(KeyColumn.Known::new).toList(),
        Job.Latitude.NONE,
        driver,
        operation);
  }

  /** Runs the driver's write under the locks of a statement, for each table that it could be on. */
  private void run(
      String statement,
      List<?> values,
      Job.Latitude latitude,
      SqlAction driver,
      Operation operation)
      throws SQLException {
    Stream<Name> tables =
        query.select() != null
            ? Stream.of(query.select().table())
            : Stream.concat(
                query.reads().stream().map(TableRead::table),
                query.rowTargets().stream().map(RowTarget::table));
    List<Job.Entry> entries =
        tables
            .distinct()
            .map(
                table ->
                    ParsedSql.of(
                        statement.formatted(QualifiedNames.quoted(table)),
                        link.backend.dialect(true)))
            .map(sql -> new Job.Entry(sql, Arguments.of(values)))
            .toList();
    Write write = new Write(entries, latitude, driver);
    new Execution(session, write, operation, false).run(write);
  }

  private @Nullable RecordKey keyOf(ResultSet row) throws SQLException {
    if (records == null || hiddenKey != null) {
      return hiddenKey == null ? null : hiddenKey.key(row);
    }
    // The driver finds the row by the columns with these labels.
    ResultSetMetaData metaData = row.getMetaData();
    Map<String, Integer> labelled = new HashMap<>();
    for (int i = 1; i <= metaData.getColumnCount(); i++) {
      labelled.putIfAbsent(metaData.getColumnLabel(i), i);
    }
    return labelled.keySet().containsAll(records.keyNames())
        ? session.keys.inRow(
            records.table(), row, records.keyNames().stream().map(labelled::get).toList())
        : null;
  }

  private @Nullable String versionOf(RecordKey key) throws SQLException {
    Load of = Objects.requireNonNull(records);
    return link.rowsOf(of.table(), of.key()).version(link.backend, key);
  }

  private record Write(List<Job.Entry> entries, Job.Latitude latitudeOfCaller, SqlAction driver)
      implements Job.Call {
    @Override
    public long rowCount(int entry) {
      return SOME;
    }

    @Override
    public void run(@Nullable Rewrite rewrite) throws SQLException {
      driver.run();
    }
  }
}
