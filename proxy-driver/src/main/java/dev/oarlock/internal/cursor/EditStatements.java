package dev.oarlock.internal.cursor;

import dev.oarlock.internal.call.Arguments;
import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.catalog.QualifiedNames;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.catalog.TableDependencies;
import dev.oarlock.internal.context.TableRecord;
import dev.oarlock.internal.key.KeyColumn;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.postgres.Backend;
import dev.oarlock.internal.sql.ParsedSql;
import dev.oarlock.internal.sql.shape.RowTarget;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.sql.shape.TableRead;
import dev.oarlock.internal.sql.text.SqlText;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The statements that an edit of an updatable result set amounts to, for each table that it could
 * be on. They are only planned, for their locks: the driver sends SQL of its own.
 */
final class EditStatements {

  private final Backend backend;
  private final Shape query;

  EditStatements(Backend backend, Shape query) {
    this.backend = backend;
    this.query = query;
  }

  List<SqlCall.Entry> insert(Map<String, Object> values) {
    String marks = String.join(", ", Collections.nCopies(values.size(), "?"));
    String columns = join(values.keySet(), "", ", ");
    return entries(
        table -> "INSERT INTO " + table + " (" + columns + ") VALUES (" + marks + ")",
        List.copyOf(values.values()));
  }

  List<SqlCall.Entry> delete(@Nullable TableRecord record) {
    return on(record, table -> "DELETE FROM " + table);
  }

  /** A statement that sets a key has rows that cannot be known, so this avoids one where it can. */
  List<SqlCall.Entry> update(@Nullable TableRecord record, Map<String, Object> changes) {
    List<String> assigned = new ArrayList<>(changes.keySet());
    List<String> keyNames = record == null ? List.of() : record.key().definition().columnNames();
    RecordKey next =
        record == null || Collections.disjoint(assigned, keyNames)
            ? null
            : keyAfter(record.key(), changes);
    if (record != null && next != null) {
      if (setsNothingInMotion(record.table())) {
        return Stream.concat(delete(record).stream(), insert(known(next)).stream()).toList();
      }
      if (next.equals(record.key())
          && !keyNames.containsAll(assigned)
          && record.table().dependencies().triggers().stream()
              .allMatch(trigger -> Collections.disjoint(trigger.columns(), keyNames))) {
        assigned.removeAll(keyNames);
      }
    }
    return on(record, table -> "UPDATE " + table + " SET " + join(assigned, " = NULL", ", "));
  }

  /** Null unless it is certain. */
  private static @Nullable RecordKey keyAfter(RecordKey key, Map<String, Object> changes) {
    List<Object> canonical = new ArrayList<>();
    Map<String, Object> before = known(key);
    for (KeyColumn column : key.definition().columns()) {
      Object value =
          column.canonical(changes.getOrDefault(column.name(), before.get(column.name())));
      if (value == null) {
        return null;
      }
      canonical.add(value);
    }
    return key.definition().keyOf(canonical);
  }

  /** Whether changing a key there takes just the locks of a delete and an insert. */
  private boolean setsNothingInMotion(Relation table) {
    TableDependencies dependencies = table.dependencies();
    return query.select() != null
        && query.select().table().name().equals(table.name().name())
        && table.generatedColumns().isEmpty()
        && dependencies.triggers().isEmpty()
        && dependencies.rules().isEmpty()
        && dependencies.children().isEmpty()
        && dependencies.dependents().stream()
            .flatMap(key -> Stream.of(key.onUpdate(), key.onDelete()))
            .allMatch(TableDependencies.Reaction.CHECK::equals);
  }

  private static Map<String, Object> known(RecordKey key) {
    Map<String, Object> values = new LinkedHashMap<>();
    List<String> names = key.definition().columnNames();
    for (int i = 0; i < names.size(); i++) {
      values.put(names.get(i), new KeyColumn.Known(key.values().get(i)));
    }
    return values;
  }

  private List<SqlCall.Entry> on(@Nullable TableRecord record, UnaryOperator<String> statement) {
    if (record == null) {
      return entries(statement, List.of());
    }
    Map<String, Object> key = known(record.key());
    String where = " WHERE " + join(key.keySet(), " = ?", " AND ");
    return entries(table -> statement.apply(table) + where, List.copyOf(key.values()));
  }

  private List<SqlCall.Entry> entries(UnaryOperator<String> statement, List<?> values) {
    return (query.select() != null
            ? Stream.of(query.select().table())
            : Stream.concat(
                query.reads().stream().map(TableRead::table),
                query.rowTargets().stream().map(RowTarget::table)))
        .distinct()
        .map(table -> statement.apply(QualifiedNames.quoted(table)))
        .map(sql -> ParsedSql.of(sql, backend.dialect(true)))
        .map(sql -> new SqlCall.Entry(sql, Arguments.of(values)))
        .toList();
  }

  private static String join(Collection<String> columns, String suffix, String separator) {
    return columns.stream()
        .map(column -> SqlText.identifier(column) + suffix)
        .collect(Collectors.joining(separator));
  }
}
