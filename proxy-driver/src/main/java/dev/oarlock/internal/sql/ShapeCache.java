package dev.oarlock.internal.sql;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.oarlock.internal.sql.outline.TreeOutliner;
import dev.oarlock.internal.sql.shape.Shape;
import dev.oarlock.internal.sql.statement.Statements;
import dev.oarlock.internal.sql.syntax.CacheKey;
import dev.oarlock.internal.sql.text.Tokens;
import java.time.Duration;
import java.util.List;
import java.util.function.LongSupplier;
import java.util.function.Supplier;

/**
 * The shapes of recent texts. Thread-safe. Two threads that miss at once both analyse the text, so
 * that neither waits for the other's parse.
 */
final class ShapeCache {
  static final long MAX_BYTES = 8L << 20;

  /** A text of more tokens is not cached: it would push out many that are worth more. */
  static final int MAX_TOKENS = 10_000;

  /** How long a shape serves for which the parser ran out of time, as it may in a cold JVM. */
  static final Duration RETRY_AFTER = Duration.ofSeconds(30);

  /** Generous estimates of what an entry and its shapes take. */
  private static final int BYTES_PER_ENTRY = 512;

  private static final int BYTES_PER_TOKEN = 64;

  /** Twice the two bytes of a character: names are in the key and again in the shapes. */
  private static final int BYTES_PER_CHARACTER = 4;

  private record Entry(List<Shape> shapes, int bytes, boolean provisional, long createdAt) {}

  private final Cache<String, Entry> entries =
      Caffeine.newBuilder()
          .executor(Runnable::run)
          .maximumWeight(MAX_BYTES)
          .weigher((String key, Entry entry) -> entry.bytes())
          .build();
  private final Supplier<TreeOutliner> outliners;
  private final LongSupplier nanoClock;

  ShapeCache(Supplier<TreeOutliner> outliners, LongSupplier nanoClock) {
    this.outliners = outliners;
    this.nanoClock = nanoClock;
  }

  List<Shape> shapesOf(Tokens tokens) {
    String key = tokens.size() > MAX_TOKENS ? null : CacheKey.of(tokens);
    Entry cached = key == null ? null : entries.getIfPresent(key);
    if (cached != null && !isDue(cached)) {
      return cached.shapes();
    }
    TreeOutliner outliner = outliners.get();
    List<Shape> shapes = Statements.analyse(tokens, outliner);
    if (key != null) {
      long bytes =
          BYTES_PER_ENTRY
              + (long) BYTES_PER_TOKEN * tokens.size()
              + (long) BYTES_PER_CHARACTER * key.length();
      int weight = (int) Math.min(bytes, Integer.MAX_VALUE);
      entries.put(key, new Entry(shapes, weight, outliner.gaveUpByChance(), nanoClock.getAsLong()));
    }
    return shapes;
  }

  private boolean isDue(Entry entry) {
    return entry.provisional() && nanoClock.getAsLong() - entry.createdAt() > RETRY_AFTER.toNanos();
  }
}
