package dev.oarlock.internal.plan;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.oarlock.internal.catalog.Catalog;
import dev.oarlock.internal.catalog.ConnectionCatalog.Change;
import dev.oarlock.internal.catalog.SearchPath;
import dev.oarlock.internal.config.Settings;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.sql.ParsedSql;
import dev.oarlock.internal.sql.shape.Directive;
import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.sql.shape.Shape.Trait;
import dev.oarlock.internal.sql.shape.TableTarget;
import dev.oarlock.internal.sql.text.TokenKind;
import dev.oarlock.internal.sql.text.Tokens;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Plans the statements of one connection, and remembers their footprints. Not thread-safe. */
public final class Planner {
  private static final long CACHE_BYTES = 2 << 20;

  /** One string that is sent to the server, with its values. */
  public interface Entry {
    ParsedSql sql();

    Parameters parameters();
  }

  /** Equal shapes are nearly always the same object, and comparing them whole would be slow. */
  private record Identical(Shape shape) {
    @Override
    @SuppressWarnings("ReferenceEquality")
    public boolean equals(@Nullable Object other) {
      return other instanceof Identical that && shape == that.shape;
    }

    @Override
    public int hashCode() {
      return System.identityHashCode(shape);
    }
  }

  private record Cached(Footprint footprint, int bytes) {}

  private final Catalog catalog;
  private final Cache<Identical, Cached> footprints =
      Caffeine.newBuilder()
          .executor(Runnable::run)
          .maximumWeight(CACHE_BYTES)
          .<Identical, Cached>weigher((shape, cached) -> cached.bytes)
          .build();
  private final Map<String, Shape> prepared = new HashMap<>();
  private long generation = -1;
  private @Nullable Settings cachedUnder;

  public Planner(Catalog catalog) {
    this.catalog = catalog;
  }

  /** Plans strings that are sent together, each statement in the light of those before it. */
  public List<Step> plan(List<? extends Entry> entries, Settings settings) throws SQLException {
    forgetIfOutdated(settings);
    Sequence sequence = new Sequence(settings);
    List<Step> steps = new ArrayList<>();
    for (int i = 0; i < entries.size(); i++) {
      Entry entry = entries.get(i);
      Tokens tokens = entry.sql().tokens();
      for (Shape shape : entry.sql().statements()) {
        Footprint footprint = sequence.next(shape, tokens);
        List<@Nullable List<RecordKey>> keys = new ArrayList<>(footprint.rows().size());
        for (RowAccess access : footprint.rows()) {
          KeySource source = access.keys();
          keys.add(source == null ? null : source.keys(tokens, entry.parameters()));
        }
        steps.add(new Step(i, tokens, entry.parameters(), shape, footprint, keys));
      }
    }
    return steps;
  }

  /**
   * The footprint of a statement that is sent alone, if it holds for as long as the catalogue's
   * generation and the settings do.
   */
  public @Nullable Footprint lastingFootprint(Shape shape, Tokens tokens, Settings settings)
      throws SQLException {
    forgetIfOutdated(settings);
    Footprint footprint = new Sequence(settings).next(shape, tokens);
    return footprints.getIfPresent(new Identical(shape)) != null ? footprint : null;
  }

  private void forgetIfOutdated(Settings settings) {
    if (generation != catalog.generation() || settings != cachedUnder) {
      footprints.invalidateAll();
      generation = catalog.generation();
      cachedUnder = settings;
    }
  }

  /**
   * Plans for a transaction that has failed, in which nothing can be looked up. Nothing runs there
   * either, unless the call starts by rolling back.
   */
  public static List<Step> planAfterFailure(List<? extends Entry> entries) {
    Footprint.Anywhere unknown = new Footprint.Anywhere(true, false, "the transaction has failed");
    List<Step> steps = new ArrayList<>();
    for (int i = 0; i < entries.size(); i++) {
      Entry entry = entries.get(i);
      for (Shape shape : entry.sql().statements()) {
        boolean runs = !steps.isEmpty() && isRollback(steps.get(0).shape().directive());
        boolean touches = runs && !(shape.has(Trait.NO_SNAPSHOT) && shape.tableTargets().isEmpty());
        Set<Change> changes =
            touches
                ? Set.of(Change.SHARED_OBJECTS, Change.TEMPORARY_TABLES)
                : runs ? Set.of(Change.SEARCH_PATH) : Set.of();
        Footprint footprint =
            new Footprint(
                List.of(),
                List.of(),
                touches ? unknown : null,
                null,
                changes,
                true,
                false,
                false,
                null,
                null);
        steps.add(
            new Step(i, entry.sql().tokens(), entry.parameters(), shape, footprint, List.of()));
      }
    }
    return steps;
  }

  private static boolean isRollback(@Nullable Directive directive) {
    return directive instanceof Directive.End
        || directive instanceof Directive.RollbackTo
        || directive instanceof Directive.PrepareTransaction;
  }

  /**
   * The records that a SELECT returns, whatever {@code lock_on_read} says; null if it is no plain
   * one.
   */
  public @Nullable Load recordsOf(Shape shape, Settings settings) throws SQLException {
    return Loads.of(shape, SearchPath.SESSION, catalog, settings, table -> true).load();
  }

  /** Keeps track of PREPARE and DEALLOCATE once they have run, or forgets the name if unsure. */
  public void executed(Directive directive, boolean certainly) {
    if (directive instanceof Directive.Prepare prepare) {
      prepared.compute(prepare.name(), (name, earlier) -> certainly ? prepare.body() : null);
    } else if (directive instanceof Directive.Deallocate deallocate && deallocate.name() != null) {
      prepared.remove(deallocate.name());
    } else if (directive instanceof Directive.Deallocate
        || directive instanceof Directive.DiscardAll) {
      prepared.clear();
    }
  }

  /** Statements are planned before the first of them runs, so this tracks what they will change. */
  private final class Sequence {
    private final Settings settings;
    private Map<String, Shape> bodies = prepared;
    private SearchPath path = SearchPath.SESSION;
    private boolean settingsChanged;
    private boolean rewired;
    private boolean renamed;
    private boolean created;

    Sequence(Settings settings) {
      this.settings = settings;
    }

    Footprint next(Shape shape, Tokens tokens) throws SQLException {
      Directive directive = shape.directive();
      boolean cacheable =
          path == SearchPath.SESSION
              && !rewired
              && !(directive instanceof Directive.Block || directive instanceof Directive.Execute);
      Cached cached = cacheable ? footprints.getIfPresent(new Identical(shape)) : null;
      Footprint footprint = cached != null ? cached.footprint : walk(shape, tokens, cacheable);
      noteEffects(shape, tokens, footprint);
      return footprint;
    }

    private Footprint walk(Shape shape, Tokens tokens, boolean cacheable) throws SQLException {
      Origin origin = new Origin(path, null, true, false);
      Walk walk =
          new Walk(
              catalog,
              settings,
              IntStream.range(0, tokens.size()).anyMatch(i -> tokens.is(i, "default")));
      if (settingsChanged) {
        walk.rows.mayBecomeReplica();
      }
      walk.statement(shape, origin);
      if (shape.directive() instanceof Directive.Block block) {
        walk.routines.block(tokens.string(block.token()), block.language(), origin);
      } else if (shape.directive() instanceof Directive.Execute execute) {
        Shape body = bodies.get(execute.name());
        if (body == null) {
          walk.anywhere(
              true,
              origin,
              "the statement " + execute.name() + " was not prepared through Oarlock");
        } else {
          walk.statement(body, origin.outOfText());
        }
      }
      boolean mayWrite =
          !shape.rowTargets().isEmpty()
              || !shape.calls().isEmpty()
              || shape.directive() instanceof Directive.Block;
      if ((rewired && mayWrite) || (renamed && !walk.missing().isEmpty())) {
        walk.anywhere(
            true, origin, "an earlier statement of the same call changes what names lead to");
      }
      Loads.Verdict verdict = Loads.of(shape, path, catalog, settings);
      Footprint footprint = walk.finish(verdict.load(), verdict.warning());
      if (cacheable && walk.missing().isEmpty()) {
        long parts = (long) footprint.tables().size() + footprint.rows().size();
        long bytes = 500 + 300 * parts + 40L * tokens.size();
        footprints.put(
            new Identical(shape), new Cached(footprint, (int) Math.min(bytes, Integer.MAX_VALUE)));
      }
      return footprint;
    }

    private void noteEffects(Shape shape, Tokens tokens, Footprint footprint) throws SQLException {
      Directive directive = shape.directive();
      if (directive instanceof Directive.Prepare prepare) {
        bodies = new HashMap<>(bodies);
        bodies.put(prepare.name(), prepare.body());
      }
      boolean ends =
          directive instanceof Directive.End || directive instanceof Directive.RollbackTo;
      boolean removesNames =
          shape.tableTargets().stream()
              .anyMatch(t -> t.use() == TableTarget.Use.DROP || t.use() == TableTarget.Use.ALTER);
      if (directive instanceof Directive.SetSearchPath set && !set.schemas().isEmpty()) {
        path =
            new SearchPath.Listed(
                set.schemas().stream().map(span -> schemaAt(span.from(), tokens)).toList());
      } else if (footprint.changes().contains(Change.SEARCH_PATH)
          || removesNames
          || (ends && (path != SearchPath.SESSION || catalog.hasUncommittedChanges()))) {
        path = SearchPath.UNKNOWN;
      }
      settingsChanged |= path == SearchPath.UNKNOWN;
      rewired |=
          shape.has(Trait.REWIRES)
              || mayCallWriter(shape.storedCalls())
              || (directive instanceof Directive.Block && !footprint.changes().isEmpty())
              || (footprint.changes().contains(Change.SHARED_OBJECTS)
                  && !shape.has(Trait.CHANGES_CATALOG));
      // A new table is private until it is committed; after that, others can lock its records.
      created |= footprint.changes().contains(Change.SHARED_OBJECTS);
      renamed |=
          (ends && created)
              || shape.tableTargets().stream().anyMatch(t -> t.use() == TableTarget.Use.ALTER);
    }

    /** Whether a new default or check may run a routine of the application's. */
    private boolean mayCallWriter(List<Name> calls) throws SQLException {
      for (Name call : calls) {
        if (catalog.routines(call, path).stream().anyMatch(RoutineWalk::mayWrite)) {
          return true;
        }
      }
      return false;
    }

    private static String schemaAt(int token, Tokens tokens) {
      if (tokens.kind(token) == TokenKind.STRING) {
        return tokens.string(token);
      }
      return tokens.isName(token) ? tokens.name(token) : tokens.text(token);
    }
  }
}
