package dev.oarlock.internal.sql;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;

/** A valid statement in which no two tables share a name, and what it does with each. */
final class RandomStatement {
  final List<String> reads = new ArrayList<>();
  final List<String> targets = new ArrayList<>();
  final String sql;

  private final Random random;
  private int names;

  RandomStatement(Random random) {
    this.random = random;
    String with = random.nextBoolean() ? "WITH c AS (" + statement() + ") " : "";
    this.sql = with + statement();
  }

  private String statement() {
    return switch (random.nextInt(6)) {
      case 0 -> "UPDATE %s SET a = %s FROM %s".formatted(table(targets), value(2), from(2, false));
      case 1 ->
          "DELETE FROM %s x USING %s WHERE %s".formatted(table(targets), from(2, false), value(2));
      case 2 ->
          "INSERT INTO %s (a) %s ON CONFLICT (a) DO UPDATE SET a = 1, b = %s"
              .formatted(table(targets), select(2, false), value(1));
      case 3 ->
          "MERGE INTO %s USING %s ON %s WHEN MATCHED THEN UPDATE SET a = 1, b = %s"
              .formatted(table(targets), from(2, false), value(1), value(1));
      default -> select(3, false);
    };
  }

  private String select(int depth, boolean lockedFromOutside) {
    boolean locks = random.nextInt(4) == 0;
    boolean locked = locks || lockedFromOutside;
    return "SELECT a, %s FROM %s, %s WHERE %s ORDER BY a, b %s"
        .formatted(
            value(depth),
            from(depth, locked),
            from(0, locked),
            value(depth),
            locks ? "FOR UPDATE" : "");
  }

  private String from(int depth, boolean locked) {
    return switch (depth == 0 ? 0 : random.nextInt(6)) {
      case 1 -> "(%s) s%s".formatted(select(depth - 1, locked), names++);
      case 2 -> "%s JOIN %s USING (a, b)".formatted(from(depth - 1, locked), from(0, locked));
      case 3 ->
          "(%s JOIN %s ON %s)"
              .formatted(from(0, locked), from(depth - 1, locked), value(depth - 1));
      case 4 -> "unnest(a, %s) f%s".formatted(value(depth - 1), names++);
      default -> table(locked ? targets : reads);
    };
  }

  private String value(int depth) {
    return switch (depth == 0 ? 0 : random.nextInt(8)) {
      case 1 -> "a IN (%s)".formatted(select(depth - 1, false));
      case 2 -> "CASE WHEN a THEN %s END".formatted(value(depth - 1));
      case 3 -> "substring(a FROM %s FOR b)".formatted(value(depth - 1));
      case 4 -> "a IS DISTINCT FROM (%s)".formatted(value(depth - 1));
      case 5 -> "ARRAY[a, (TABLE %s)]".formatted(table(reads));
      case 6 -> "E'\\' FROM z' /* JOIN z */";
      default -> "a";
    };
  }

  private String table(List<String> role) {
    String name = "t" + names++;
    role.add(name);
    return name;
  }
}
