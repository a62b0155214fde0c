package dev.oarlock.internal.key;

import dev.oarlock.internal.sql.text.SqlText;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HexFormat;
import java.util.List;
import java.util.StringJoiner;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * SQL about the key of a row in some statement.
 *
 * <p>A key comes back from the server as a <em>token</em>: the canonical text of each column in
 * hexadecimal, joined by dots. It is safe inside an error message, a setting or a list.
 *
 * @param values an SQL expression for each of the key's columns
 */
public record KeySql(KeyDefinition key, List<String> values) {
  private static final String DOT = SqlText.builtIn(" || '.' || ");

  /** For a row whose key columns go by these names under this qualifier. */
  public static KeySql of(KeyDefinition key, String qualifier, List<String> columnNames) {
    return new KeySql(
        key, columnNames.stream().map(name -> qualifier + "." + SqlText.identifier(name)).toList());
  }

  public static KeySql of(KeyDefinition key, String qualifier) {
    return of(key, qualifier, key.columnNames());
  }

  /** The row's token; null if a column of the key is. */
  public String token() {
    return join(DOT, i -> hex(key.columns().get(i).canonicalSql(values.get(i))));
  }

  /** See {@link RecordKey#identity}. */
  String identity() {
    return join(DOT, i -> hex(key.columns().get(i).identitySql(values.get(i))));
  }

  private static String hex(String text) {
    return "pg_catalog.encode(pg_catalog.convert_to(%s, 'UTF8'), 'hex')".formatted(text);
  }

  public static RecordKey fromToken(KeyDefinition key, String token) {
    String[] parts = token.split("\\.", -1);
    List<Object> canonical = new ArrayList<>();
    for (int i = 0; i < parts.length; i++) {
      String text = new String(HexFormat.of().parseHex(parts[i]), StandardCharsets.UTF_8);
      canonical.add(key.columns().get(i).fromServer(text));
    }
    return key.keyOf(canonical);
  }

  /** Whether the row has this key, in a form that an index serves if any does. */
  public String is(RecordKey record) {
    if (record.isDigest() || !readsBack(record)) {
      return isAmong(List.of(record));
    }
    List<String> texts = record.texts();
    return equalTo(i -> type(i).cast(SqlText.literal(texts.get(i))));
  }

  /** Whether the row has the same key as another. */
  public String sameAs(KeySql other) {
    return equalTo(other.values::get);
  }

  /**
   * Whether the row has one of these keys, of which there is at least one. It is a test of rows
   * that a statement has found anyway, and needs no privilege beyond reading the key.
   */
  public String isAmong(Collection<RecordKey> records) {
    return isAmong(records, key.columns().stream().allMatch(column -> column.type().isPlain()));
  }

  /** The same for finding the rows, in a form that an index serves if any does. */
  public String finds(Collection<RecordKey> records) {
    return isAmong(
        records, records.stream().allMatch(record -> record.isDigest() || readsBack(record)));
  }

  private boolean readsBack(RecordKey record) {
    List<String> texts = record.texts();
    return record.values().stream()
            .noneMatch(value -> value instanceof Family.Hashed hashed && !hashed.portable())
        && IntStream.range(0, texts.size()).allMatch(i -> type(i).readsBack(texts.get(i)));
  }

  private String isAmong(Collection<RecordKey> records, boolean byValue) {
    List<RecordKey> known = records.stream().filter(record -> !record.isDigest()).toList();
    StringJoiner ways = new StringJoiner(" OR ", "(", ")");
    if (!known.isEmpty()) {
      ways.add(
          byValue ? hasValues(known) : isAny(identity(), known.stream().map(RecordKey::identity)));
    }
    if (known.size() < records.size()) {
      ways.add(
          isAny(
              RecordCode.hashedSql(this),
              records.stream()
                  .filter(RecordKey::isDigest)
                  .map(record -> Long.toString(RecordCode.of(record)))));
    }
    return ways.toString();
  }

  /** The items are digits and dots. A row with NULL in its key has none of them. */
  private static String isAny(String expression, Stream<String> items) {
    return "(%s OPERATOR(pg_catalog.=) ANY ('{%s}')) IS TRUE"
        .formatted(
            expression, items.map(item -> '"' + item + '"').collect(Collectors.joining(",")));
  }

  private String hasValues(Collection<RecordKey> records) {
    String rows =
        records.stream()
            .map(RecordKey::texts)
            .map(texts -> join(", ", i -> type(i).cast(SqlText.literal(texts.get(i)))))
            .collect(Collectors.joining(", "));
    return "EXISTS (SELECT FROM (VALUES %s) oarlock_key WHERE %s)"
        .formatted(rows, equalTo(i -> "oarlock_key.column" + (i + 1)));
  }

  private String equalTo(IntFunction<String> other) {
    return join(" AND ", i -> type(i).equality(values.get(i), other.apply(i)));
  }

  private KeyType type(int column) {
    return key.columns().get(column).type();
  }

  private String join(String separator, IntFunction<String> perColumn) {
    return IntStream.range(0, values.size())
        .mapToObj(perColumn)
        .collect(Collectors.joining(separator, "(", ")"));
  }
}
