package dev.oarlock.internal.service;

import static dev.oarlock.internal.config.ObjectSetting.fold;
import static java.util.stream.Collectors.joining;

import dev.oarlock.internal.catalog.QualifiedNames;
import dev.oarlock.internal.config.ObjectSetting;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.config.Spelling;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.postgres.Row;
import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.sql.text.SqlText;
import java.sql.SQLWarning;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Names of a database's tables, views and routines, held against those in settings. Immutable. */
final class CatalogNames {
  /** It runs as a trial, which undoes the search path. */
  private static final String QUERY =
      """
      SET LOCAL search_path = pg_catalog, pg_temp;
      SELECT o.kind, n.nspname, o.name, rn.nspname, r.relname
      FROM (%s) AS o (kind, namespace, name, root)
      JOIN pg_catalog.pg_namespace n ON n.oid OPERATOR(pg_catalog.=) o.namespace
      LEFT JOIN pg_catalog.pg_class r ON r.oid OPERATOR(pg_catalog.=) o.root
      LEFT JOIN pg_catalog.pg_namespace rn ON rn.oid OPERATOR(pg_catalog.=) r.relnamespace
      WHERE %s ORDER BY n.nspname, o.name""";

  private static final String RELATIONS =
      """
      SELECT CASE WHEN relkind OPERATOR(pg_catalog.=) 'v' THEN 'VIEW'
                  WHEN relispartition THEN 'PARTITION' ELSE 'TABLE' END,
             relnamespace, relname,
             CASE WHEN relispartition THEN CAST(pg_catalog.pg_partition_root(oid) AS pg_catalog.oid) END
      FROM pg_catalog.pg_class WHERE relkind OPERATOR(pg_catalog.=) ANY ('{r,p,f,v}')""";

  private static final String ROUTINES =
      " UNION ALL SELECT 'ROUTINE', pronamespace, proname, NULL FROM pg_catalog.pg_proc";

  private static final String NAME_IS_AMONG =
      """
      pg_catalog.lower(CAST(o.name AS pg_catalog.text) COLLATE pg_catalog."default")
      OPERATOR(pg_catalog.=) ANY (ARRAY[""";

  private enum Kind {
    TABLE,
    PARTITION,
    VIEW,
    ROUTINE
  }

  private record Entry(Kind kind, String schema, String name, @Nullable String root) {
    String shown() {
      return QualifiedNames.display(schema, name);
    }
  }

  private final List<Entry> entries;

  CatalogNames(List<Row> rows) {
    entries = rows.stream().map(CatalogNames::entryOf).toList();
  }

  private static Entry entryOf(Row row) {
    String root = row.nullable(4) == null ? null : QualifiedNames.display(row.text(3), row.text(4));
    return new Entry(Kind.valueOf(row.text(0)), row.text(1), row.text(2), root);
  }

  /**
   * Finds the names in these settings, but for any whose letter case the server folds otherwise.
   */
  static String queryForNamesIn(List<ObjectSetting> settings) {
    Stream<String> inValues =
        settings.stream()
            .flatMap(setting -> setting.tables().stream())
            .map(QualifiedNames::parse)
            .filter(Objects::nonNull)
            .map(table -> fold(table.name()));
    return query(
        settings,
        Stream.concat(settings.stream().map(ObjectSetting::object), inValues)
            .distinct()
            .map(SqlText::literal)
            .collect(joining(", ", NAME_IS_AMONG, "])")));
  }

  /** Finds all that these settings could have meant. */
  static String queryForAll(List<ObjectSetting> settings) {
    return query(settings, "true");
  }

  private static String query(List<ObjectSetting> settings, String condition) {
    boolean routines = settings.stream().anyMatch(CatalogNames::isOfRoutine);
    return QUERY.formatted(routines ? RELATIONS + ROUTINES : RELATIONS, condition);
  }

  private static boolean isOfRoutine(ObjectSetting given) {
    return given.setting().scope() == Setting.Scope.ROUTINE;
  }

  List<SQLWarning> warningsAbout(List<ObjectSetting> settings) {
    List<SQLWarning> warnings = new ArrayList<>();
    for (ObjectSetting setting : settings) {
      SQLWarning aboutName = aboutName(setting);
      if (aboutName != null) {
        warnings.add(aboutName);
      }
      for (String table : setting.tables()) {
        Name name = QualifiedNames.parse(table);
        if (name != null && relations().noneMatch(entry -> isNamed(entry, name))) {
          warnings.add(
              Fault.NOT_LOCKED.warning(
                  "%s names %s, but there is no such table%s",
                  setting.name(),
                  table,
                  hint(relations(), Objects.requireNonNullElse(name.schema(), ""), name.name())));
        }
      }
    }
    return warnings;
  }

  private @Nullable SQLWarning aboutName(ObjectSetting given) {
    boolean ofRoutine = isOfRoutine(given);
    List<Entry> candidates =
        entries.stream().filter(entry -> (entry.kind == Kind.ROUTINE) == ofRoutine).toList();
    List<Entry> matches =
        candidates.stream()
            .filter(entry -> fold(entry.name).equals(given.object()))
            .filter(entry -> given.schema().isEmpty() || fold(entry.schema).equals(given.schema()))
            .toList();
    if (matches.isEmpty()) {
      return Fault.NOT_LOCKED.warning(
          "%s has no effect until there is a %s of that name%s",
          given.name(),
          ofRoutine ? "routine" : "table",
          hint(candidates.stream(), given.schema(), given.object()));
    }
    if (matches.stream().anyMatch(entry -> takes(entry.kind, given.setting()))) {
      return null;
    }
    Entry first = matches.get(0);
    return first.kind == Kind.PARTITION
        ? Fault.NOT_LOCKED.warning(
            "%s has no effect, since a partition has the settings of its root; name %s in place of %s",
            given.name(), String.valueOf(first.root), first.shown())
        : Fault.NOT_LOCKED.warning(
            "%s has no effect, since %s is a view; name the table under it",
            given.name(), first.shown());
  }

  private static boolean takes(Kind kind, Setting<?> setting) {
    return kind == Kind.VIEW ? setting == Setting.LOCK_ON_READ : kind != Kind.PARTITION;
  }

  private Stream<Entry> relations() {
    return entries.stream().filter(entry -> entry.kind != Kind.ROUTINE);
  }

  private static boolean isNamed(Entry entry, Name name) {
    return entry.name.equals(name.name())
        && (name.schema() == null || entry.schema.equals(name.schema()));
  }

  /** Looks for a wrong schema, a slip in the name, a missing dot, and then for two mistakes. */
  private static String hint(Stream<Entry> all, String schema, String name) {
    List<Entry> candidates =
        all.filter(entry -> !entry.schema.matches("pg_.*|information_schema")).toList();
    List<Entry> inSchema =
        candidates.stream()
            .filter(entry -> schema.isEmpty() || fold(entry.schema).equals(fold(schema)))
            .toList();
    return candidates.stream()
        .filter(entry -> fold(entry.name).equals(fold(name)))
        .min(Comparator.comparing(entry -> !resembles(schema, entry.schema)))
        .or(() -> nearest(inSchema, name, Entry::name))
        .or(() -> nearest(candidates, name, entry -> entry.schema + "." + entry.name))
        .or(() -> nearest(candidates, name, Entry::name))
        .map(entry -> "; did you mean " + entry.shown() + "?")
        .orElse("");
  }

  private static boolean resembles(String typed, String name) {
    return Spelling.nearest(typed, List.of(name)).isPresent();
  }

  private static Optional<Entry> nearest(
      List<Entry> candidates, String typed, Function<Entry, String> spelling) {
    Map<String, Entry> bySpelling = new LinkedHashMap<>();
    candidates.forEach(entry -> bySpelling.putIfAbsent(spelling.apply(entry), entry));
    return Spelling.nearest(typed, List.copyOf(bySpelling.keySet())).map(bySpelling::get);
  }
}
