package dev.oarlock.internal.plan;

import dev.oarlock.internal.catalog.Catalog;
import dev.oarlock.internal.catalog.QualifiedNames;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.catalog.SearchPath;
import dev.oarlock.internal.catalog.TableDependencies;
import dev.oarlock.internal.config.Granularity;
import dev.oarlock.internal.config.Setting;
import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.sql.shape.Name;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The tables that a save or delete locks whole, at table granularity. Immutable.
 *
 * @param smart false if one of them has {@code smart_filemode} off, which brings in all open tables
 */
public record Participants(List<Participant> tables, boolean smart) {

  /**
   * One of the tables.
   *
   * @param written whether the statement changes it, directly or not
   */
  public record Participant(Relation table, boolean written, String reason) {}

  /** Returns null if none of the tables that are written has table granularity. */
  static @Nullable Participants of(List<RowAccess> accesses, Catalog catalog, Settings settings)
      throws SQLException {
    List<RowAccess> writes = accesses.stream().filter(access -> !access.onlyLocks()).toList();
    Predicate<RowAccess> whole = access -> isWhole(access.table(), settings);
    boolean isSave =
        writes.stream().anyMatch(whole.and(access -> access.has(RowAccess.Trait.DIRECT)));
    List<Relation> written =
        writes.stream().filter(whole.or(access -> isSave)).map(RowAccess::table).toList();
    return written.isEmpty() ? null : ofWritten(written, catalog, settings);
  }

  public static boolean isWhole(Relation table, Settings settings) {
    return TableSettings.get(settings, Setting.GRANULARITY, table) == Granularity.TABLE;
  }

  /** The given tables, their ancestors by foreign key, and the system files of each of those. */
  public static Participants ofWritten(List<Relation> written, Catalog catalog, Settings settings)
      throws SQLException {
    Map<Long, Participant> found = new LinkedHashMap<>();
    written.forEach(
        table ->
            found.putIfAbsent(
                table.lockId(), new Participant(table, true, "written, at table granularity")));
    Set<Long> visited = new HashSet<>();
    for (Deque<Relation> open = new ArrayDeque<>(written); !open.isEmpty(); ) {
      Relation child = open.remove();
      for (TableDependencies.ForeignKey key : child.dependencies().parents()) {
        Relation parent = visited.add(key.parent()) ? catalog.relation(key.parent()) : null;
        if (parent != null) {
          found.putIfAbsent(
              parent.lockId(),
              new Participant(parent, false, "an ancestor, through " + child.lockName()));
          open.add(parent);
        }
      }
    }
    for (Participant participant : List.copyOf(found.values())) {
      for (Relation file : systemFiles(participant.table, catalog, settings)) {
        found.putIfAbsent(
            file.lockId(),
            new Participant(file, false, "a system file of " + participant.table.lockName()));
      }
    }
    List<Participant> tables = found.values().stream().filter(p -> p.table.isShared()).toList();
    return new Participants(
        tables,
        tables.stream()
            .allMatch(p -> TableSettings.get(settings, Setting.SMART_FILEMODE, p.table)));
  }

  private static List<Relation> systemFiles(Relation table, Catalog catalog, Settings settings)
      throws SQLException {
    List<Relation> files = new ArrayList<>();
    for (String text : TableSettings.get(settings, Setting.SYSTEM_FILES, table)) {
      Name name = QualifiedNames.parse(text);
      List<Relation> found = name == null ? List.of() : catalog.relations(name, SearchPath.SESSION);
      if (found.isEmpty() || !found.get(0).isTable()) {
        throw Fault.NO_SUCH_TABLE.exception(
            "the system_files setting of %s names %s, which is no table", table.lockName(), text);
      }
      files.addAll(found);
    }
    return files;
  }
}
