package dev.oarlock.internal.catalog;

import dev.oarlock.internal.catalog.Relation.Flag;
import dev.oarlock.internal.catalog.TableDependencies.Event;
import dev.oarlock.internal.catalog.TableDependencies.Reaction;
import dev.oarlock.internal.key.KeyColumn;
import dev.oarlock.internal.key.KeyDefinition;
import dev.oarlock.internal.key.KeyType;
import dev.oarlock.internal.postgres.NameList;
import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.sql.text.Dialect;
import dev.oarlock.internal.sql.text.Lexer;
import dev.oarlock.internal.sql.text.SqlText;
import dev.oarlock.internal.sql.text.Tokens;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Reads all about one relation in one round trip. Each row starts with a tag for what it is. */
final class RelationQuery {
  private static final String QUERY =
      SqlText.builtIn(Resources.text("relation.sql"))
          .replace(
              "@root",
              "coalesce(CAST(pg_catalog.pg_partition_root(@oid) AS pg_catalog.oid), @oid)");

  // The bits of pg_trigger.tgtype.
  private static final int FOR_EACH_ROW = 1;
  private static final int BEFORE = 2;
  private static final int INSTEAD = 64;
  private static final Map<Event, Integer> EVENT_BITS =
      Map.of(Event.INSERT, 4, Event.DELETE, 8, Event.UPDATE, 16, Event.TRUNCATE, 32);

  private RelationQuery() {}

  static String sql(long oid, Viewpoint viewpoint) {
    return QUERY
        .replace("@oid", "CAST('" + oid + "' AS pg_catalog.oid)")
        .replace("@path", viewpoint.pathWithSystemFirst());
  }

  static Optional<Relation> read(long oid, Viewpoint viewpoint, List<Row> rows) {
    Map<String, List<Row>> tagged = rows.stream().collect(Collectors.groupingBy(r -> r.text(0)));
    Function<String, List<Row>> withTag = tag -> tagged.getOrDefault(tag, List.of());
    if (withTag.apply("relation").isEmpty()) {
      return Optional.empty();
    }
    Row row = withTag.apply("relation").get(0);

    Map<String, KeyColumn> columns = new LinkedHashMap<>();
    Map<String, Set<String>> generated = new HashMap<>();
    Set<String> readable = new HashSet<>();
    TypeParts parts = new TypeParts(withTag.apply("type"), withTag.apply("inside"), viewpoint);
    for (Row column : withTag.apply("column")) {
      columns.put(column.text(1), column(column, parts));
      if (column.nullable(8) != null) {
        generated.put(column.text(1), namesIn(column.text(8)));
      }
      if (column.flag(9)) {
        readable.add(column.text(1));
      }
    }
    KeyDefinition key = null;
    for (Row index : withTag.apply("key")) {
      key = new KeyDefinition(names(index, 1).stream().map(columns::get).toList(), index.flag(2));
    }

    Set<Flag> flags = constants(Flag.class, row, 8, 18);
    if (flags.contains(Flag.MAY_LOCK_TABLE)) {
      flags.add(Flag.MAY_USE);
    }
    if (key != null && readable.containsAll(key.columnNames())) {
      flags.add(Flag.MAY_READ_KEY);
    }
    return Optional.of(
        new Relation(
            oid,
            new Name(row.text(1), row.text(2)),
            kind(row.text(3)),
            row.number(4),
            QualifiedNames.display(row.text(5), row.text(6)),
            new Name(row.text(5), row.text(6)),
            flags,
            List.copyOf(columns.values()),
            generated,
            key,
            row.nullable(7),
            dependencies(withTag)));
  }

  private static Set<String> namesIn(String expression) {
    Tokens tokens = Lexer.lex(expression, new Dialect(false, true));
    return IntStream.range(0, tokens.size())
        .filter(tokens::isName)
        .mapToObj(tokens::name)
        .collect(Collectors.toSet());
  }

  private static Relation.Kind kind(String relkind) {
    return switch (relkind) {
      case "r", "f" -> Relation.Kind.TABLE;
      case "p" -> Relation.Kind.PARTITIONED_TABLE;
      case "v" -> Relation.Kind.VIEW;
      default -> Relation.Kind.OTHER;
    };
  }

  /** The constants that a range of columns names. */
  private static <E extends Enum<E>> Set<E> constants(Class<E> type, Row row, int from, int to) {
    Set<E> found = EnumSet.noneOf(type);
    for (int i = from; i < to; i++) {
      if (row.nullable(i) != null) {
        found.add(Enum.valueOf(type, row.text(i)));
      }
    }
    return found;
  }

  private static KeyColumn column(Row row, TypeParts parts) {
    Set<KeyType.Trait> traits = constants(KeyType.Trait.class, row, 11, 16);
    traits.addAll(parts.traitsOf(row.number(10)));
    KeyType type =
        new KeyType(row.text(3), row.text(4), row.integer(5), row.text(6), row.nullable(7), traits);
    return new KeyColumn(row.text(1), row.integer(2), type);
  }

  private static TableDependencies dependencies(Function<String, List<Row>> withTag) {
    Function<String, List<Long>> oids =
        tag -> withTag.apply(tag).stream().map(row -> row.number(1)).toList();
    return new TableDependencies(
        oids.apply("child"),
        withTag.apply("trigger").stream().map(RelationQuery::trigger).toList(),
        withTag.apply("rule").stream().map(RelationQuery::rule).toList(),
        withTag.apply("parent").stream().map(RelationQuery::foreignKey).toList(),
        withTag.apply("dependent").stream().map(RelationQuery::foreignKey).toList(),
        withTag.apply("default").stream()
            .map(row -> new TableDependencies.Default(row.nullable(2), row.number(1)))
            .toList(),
        oids.apply("check"),
        oids.apply("policy routine"),
        oids.apply("policy table"),
        oids.apply("indexed"));
  }

  private static TableDependencies.Trigger trigger(Row row) {
    int type = row.integer(3);
    Set<Event> events = EnumSet.noneOf(Event.class);
    EVENT_BITS.forEach(
        (event, bit) -> {
          if ((type & bit) != 0) {
            events.add(event);
          }
        });
    return new TableDependencies.Trigger(
        row.text(1),
        row.number(2),
        events,
        Set.copyOf(names(row, 4)),
        (type & FOR_EACH_ROW) != 0 && (type & BEFORE) != 0,
        (type & INSTEAD) != 0,
        row.flag(5));
  }

  private static TableDependencies.Rule rule(Row row) {
    return new TableDependencies.Rule(
        row.text(1), Event.valueOf(row.text(2)), row.flag(3), row.text(4));
  }

  private static TableDependencies.ForeignKey foreignKey(Row row) {
    return new TableDependencies.ForeignKey(
        row.text(1),
        row.number(2),
        names(row, 3),
        row.number(4),
        names(row, 5),
        reaction(row.text(6)),
        reaction(row.text(7)));
  }

  private static Reaction reaction(String action) {
    return switch (action) {
      case "c" -> Reaction.CASCADE;
      case "n", "d" -> Reaction.SET;
      default -> Reaction.CHECK;
    };
  }

  private static List<String> names(Row row, int column) {
    return NameList.parse(Objects.requireNonNullElse(row.nullable(column), ""));
  }
}
