package dev.oarlock.internal.plan;

import dev.oarlock.internal.catalog.ConnectionCatalog.Change;
import dev.oarlock.internal.catalog.QualifiedNames;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.catalog.Routine;
import dev.oarlock.internal.catalog.SearchPath;
import dev.oarlock.internal.catalog.TableDependencies;
import dev.oarlock.internal.sql.routine.RoutineBody;
import dev.oarlock.internal.sql.shape.Directive;
import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.sql.shape.RowTarget.Action;
import dev.oarlock.internal.sql.shape.Shape;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The part of a {@link Walk} that follows calls into the bodies of routines. */
final class RoutineWalk {
  /** Extensions whose compiled functions are known to change no table. */
  private static final Set<String> HARMLESS_EXTENSIONS =
      Set.of(
          "autoinc",
          "btree_gin",
          "btree_gist",
          "citext",
          "cube",
          "earthdistance",
          "fuzzystrmatch",
          "hstore",
          "insert_username",
          "intarray",
          "isn",
          "lo",
          "ltree",
          "moddatetime",
          "pg_buffercache",
          "pg_prewarm",
          "pg_stat_statements",
          "pg_trgm",
          "pg_uuidv7",
          "pgcrypto",
          "pgstattuple",
          "postgis",
          "seg",
          "tcn",
          "unaccent",
          "uuid-ossp",
          "vector");

  /** Built-in functions that read tables named in their arguments. */
  private static final Pattern READS_ANYTHING =
      Pattern.compile("(query|table|schema|database)_to_xml.*|ts_stat|ts_rewrite");

  private static final String UNLOCK_ALL = "pg_advisory_unlock_all";
  private static final Pattern OPENS_CURSOR =
      Pattern.compile("(?i)\\bopen\\s+\\S+\\s*(for\\b|scroll\\b|no\\b|[(;])");
  private static final Pattern CLOSES_CURSOR = Pattern.compile("(?i)\\bclose\\s+\\S+\\s*;");
  private static final Pattern MAY_LEAD_TO_COMMIT =
      Pattern.compile("(?i)\\b(commit|rollback|call|do)\\b");

  /**
   * Functions whose effects no rollback undoes. A large object's descriptor keeps its position.
   * nextval is not among them, since it only leaves a gap.
   */
  private static final Pattern OUTLASTS_ROLLBACK =
      Pattern.compile(
          """
        (?ix) \\b( pg_(try_)?advisory_(un)?lock(_shared)? | dblink(_\\w+)? | setval | cursor_to_xml
          | loread | lowrite | lo_lseek(64)? | lo_close
          | pg_logical_emit_message | pg_logical_slot_get_\\w+ | pg_replication_slot_advance
          | pg_(create|copy|drop)_\\w*replication_slot )\\b""");

  private final Walk walk;
  private final List<Walk.Task> underAnyPath = new ArrayList<>();
  private boolean callsReplaceable;
  private boolean mayCommit;
  private boolean unlocksAll;
  private boolean outlastsRollback;

  RoutineWalk(Walk walk) {
    this.walk = walk;
  }

  void call(Name name, Origin origin) throws SQLException {
    List<Routine> overloads = walk.catalog.routines(name, origin.path());
    callsReplaceable |= overloads.isEmpty();
    overloads.forEach(routine -> call(routine, origin));
  }

  void callAll(List<Long> oids, Origin origin) throws SQLException {
    for (long oid : oids) {
      Routine routine = walk.catalog.routine(oid);
      if (routine != null) {
        call(routine, origin);
      }
    }
  }

  private void call(Routine routine, Origin caller) {
    Origin origin = caller.through("routine " + routine.name().name());
    walk.once(() -> follow(routine, origin), origin, "call", routine.oid());
  }

  private void follow(Routine routine, Origin origin) throws SQLException {
    String name = routine.name().name();
    outlastsRollback |= OUTLASTS_ROLLBACK.matcher(name).matches();
    if (routine.builtIn()) {
      unlocksAll |= name.equals(UNLOCK_ALL);
      if (READS_ANYTHING.matcher(name).matches()) {
        boolean runsQuery = !name.matches("(table|schema|database)_.*");
        walk.anywhere(
            runsQuery, origin, name + (runsQuery ? " runs dynamic SQL" : " can read any table"));
      }
      return;
    }
    callAll(routine.support(), origin);
    if (routine.setsReplicationRole()) {
      walk.rows.mayBecomeReplica();
    }
    if (isHarmless(routine)) {
      return;
    }
    callsReplaceable |= routine.isVolatile();
    RoutineBody body = Definitions.ofCode(routine.source(), routine.language());
    for (SearchPath path : pathsOf(routine, origin.path())) {
      statements(body, (leavesCursorOpen(routine) ? origin.later() : origin).under(path));
    }
    noteEffects(body, routine.source(), routine.language());
    if (!body.readable()) {
      unreadable(routine, origin);
    }
  }

  /** The query of such a cursor runs whenever the caller fetches from it. */
  private static boolean leavesCursorOpen(Routine routine) {
    return OPENS_CURSOR.matcher(routine.source()).find()
        && !CLOSES_CURSOR.matcher(routine.source()).find();
  }

  static boolean mayWrite(Routine routine) {
    return !routine.builtIn() && !isHarmless(routine);
  }

  private static boolean isHarmless(Routine routine) {
    String extension = routine.extension();
    return routine.language().equals("internal")
        || (routine.language().equals("c")
            && (!routine.isVolatile()
                || (extension != null && HARMLESS_EXTENSIONS.contains(extension))));
  }

  private static List<SearchPath> pathsOf(Routine routine, SearchPath callers) {
    if (routine.boundBody()) {
      return List.of(SearchPath.SESSION);
    }
    List<String> own = routine.searchPath();
    SearchPath path = own == null ? callers : new SearchPath.Listed(own);
    String definer = routine.definer();
    // In such a routine, $user is its owner.
    return definer == null || (own != null && !own.contains("$user"))
        ? List.of(path)
        : List.of(path, new SearchPath.Listed(List.of(definer)));
  }

  private void unreadable(Routine routine, Origin origin) throws SQLException {
    String name = routine.name().name();
    Optional<List<String>> declared =
        walk.settings.routineWrites(Objects.requireNonNull(routine.name().schema()), name);
    walk.change(Change.UNKNOWN);
    // A declaration names tables, and says nothing of what else the routine does.
    outlastsRollback |= declared.isPresent();
    if (declared.isEmpty()) {
      String what =
          routine.language().endsWith("sql")
              ? "runs dynamic SQL"
              : "is written in " + routine.language();
      // Even one that is declared STABLE can call one that writes.
      walk.anywhere(
          true,
          origin,
          "routine %s %s; oarlock.routine.%1$s.writes can declare its tables"
              .formatted(name, what));
      return;
    }
    for (String table : declared.get()) {
      Name parsed = QualifiedNames.parse(table);
      List<Relation> found =
          parsed == null ? List.of() : walk.catalog.relations(parsed, origin.path());
      if (found.isEmpty()) {
        walk.anywhere(
            true,
            origin,
            "oarlock.routine.%s.writes names %s, which is no table".formatted(name, table));
      }
      for (Relation relation : found) {
        walk.rows.unseen(
            relation, EnumSet.of(Action.INSERT, Action.UPDATE, Action.DELETE), null, false, origin);
      }
    }
  }

  /** Follows the code of a DO statement. */
  void block(String code, String language, Origin caller) throws SQLException {
    Origin origin = caller.through("the DO block");
    RoutineBody body = Definitions.ofCode(code, language);
    statements(body, origin);
    noteEffects(body, code, language);
    if (!body.readable()) {
      walk.anywhere(true, origin, "the DO block runs dynamic SQL, or is not in plpgsql");
      walk.change(Change.SHARED_OBJECTS);
    }
  }

  /** Dynamic SQL cannot end a transaction, so unreadable plpgsql has to spell it out. */
  private void noteEffects(RoutineBody body, String source, String language) {
    outlastsRollback |=
        body.outlastsRollback()
            || (!body.readable()
                && (!language.endsWith("sql") || OUTLASTS_ROLLBACK.matcher(source).find()));
    unlocksAll |= !body.readable() && source.toLowerCase(Locale.ROOT).contains(UNLOCK_ALL);
    mayCommit |=
        body.readable()
            ? body.statements().stream().anyMatch(s -> s.directive() instanceof Directive.End)
            : !language.equals("plpgsql") || MAY_LEAD_TO_COMMIT.matcher(source).find();
  }

  /** Whether it calls a volatile routine of the application's, or one that is not known. */
  boolean callsReplaceable() {
    return callsReplaceable;
  }

  boolean outlastsRollback() {
    return outlastsRollback;
  }

  boolean unlocksAll() {
    return unlocksAll;
  }

  boolean mayCommit() {
    return mayCommit;
  }

  void statements(RoutineBody body, Origin origin) throws SQLException {
    if (origin.path() != SearchPath.UNKNOWN) {
      underAnyPath.add(() -> statements(body, origin.under(SearchPath.UNKNOWN)));
    }
    // With loops and branches, any statement may come after any other.
    boolean rewires = body.statements().stream().anyMatch(s -> s.has(Shape.Trait.REWIRES));
    for (Shape shape : body.statements()) {
      walk.statement(shape, origin);
      boolean runsMore =
          shape.directive() instanceof Directive.Block
              || shape.directive() instanceof Directive.Execute;
      if (runsMore || (rewires && !shape.rowTargets().isEmpty())) {
        walk.anywhere(
            true, origin, origin.explain("code that is made as it runs may change any table"));
      }
    }
  }

  /** Follows the bodies so far once more, now that one of them is known to change the path. */
  boolean followUnderAnyPath() throws SQLException {
    List<Walk.Task> again = List.copyOf(underAnyPath);
    underAnyPath.clear();
    for (Walk.Task task : again) {
      task.run();
    }
    return !again.isEmpty();
  }

  /** The columns of the new row that a trigger's routine may set; null if that could be any. */
  @Nullable Set<String> columnsSetBy(TableDependencies.Trigger trigger) throws SQLException {
    Routine routine = walk.catalog.routine(trigger.routine());
    if (routine == null || !routine.language().equals("plpgsql")) {
      return null;
    }
    RoutineBody body = Definitions.ofCode(routine.source(), routine.language());
    return body.replacesNew() ? null : body.newColumns();
  }
}
