package dev.oarlock.internal.plan;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.catalog.TableDependencies;
import dev.oarlock.internal.sql.routine.BodyBuilder;
import dev.oarlock.internal.sql.routine.RoutineBody;
import dev.oarlock.internal.sql.shape.Shape;
import java.util.List;

/** The analysed text of views, rules and routines, cached for the whole JVM. Thread-safe. */
public final class Definitions {
  private static final long CACHE_BYTES = 8 << 20;
  private static final int BYTES_PER_CHARACTER = 12;

  private record Source(String text, String language) {}

  private static final Cache<Source, RoutineBody> BODIES =
      Caffeine.newBuilder()
          .executor(Runnable::run)
          .maximumWeight(CACHE_BYTES)
          .<Source, RoutineBody>weigher(
              (source, body) -> 500 + BYTES_PER_CHARACTER * Math.min(source.text.length(), 1 << 24))
          .build();

  private Definitions() {}

  static List<Shape> ofView(Relation view) {
    String query = view.query();
    return query == null ? List.of() : ofCode(query, "sql").statements();
  }

  static RoutineBody ofRule(TableDependencies.Rule rule) {
    return BodyBuilder.ofRule(rule.definition());
  }

  public static RoutineBody ofCode(String source, String language) {
    return BODIES.get(new Source(source, language), key -> BodyBuilder.ofRoutine(source, language));
  }
}
