package dev.oarlock.compat.oracle;

import java.math.BigDecimal;
import java.time.LocalDate;
import java.util.List;
import java.util.Locale;
import java.util.UUID;

/** The kinds of key. Each numbers its values from 1, and a record goes by that number, its rank. */
enum Key {
  INTEGER("%s::int", "%s"),
  TEXT("substr(%s, 4)::int", "'o''k' || %s"),
  COMPOSITE("2 * %s - substr(%s, 2)::int", "(%s + 1) / 2", "'x' || %s %% 2"),
  UUID_KEY(
      "right(%s::text, 2)::int", "('abcdef00-0000-0000-0000-' || lpad(%s::text, 12, '0'))::uuid"),
  NUMERIC("(%s - 0.5)::int", "%s + 0.5"),
  PADDED("substr(%s, 2)::int", "'c' || %s"),
  DATE("%s - DATE '2024-02-24'", "DATE '2024-02-24' + %s");

  private final String rank;

  @SuppressWarnings("ImmutableEnumChecker") // List.of is immutable.
  private final List<String> fromRank;

  Key(String rank, String... fromRank) {
    this.rank = rank;
    this.fromRank = List.of(fromRank);
  }

  /** SQL for the rank of the key in these columns. */
  String rankSql(List<String> columns) {
    return rank.formatted(columns.toArray());
  }

  /** SQL for each column of the key whose rank is an expression. */
  List<String> valuesSql(String rankExpression) {
    return fromRank.stream().map(sql -> sql.formatted("(" + rankExpression + ")")).toList();
  }

  List<Object> values(int rank) {
    return switch (this) {
      case INTEGER -> List.of(rank);
      case TEXT -> List.of("o'k" + rank);
      case COMPOSITE -> List.of((rank + 1) / 2, "x" + rank % 2);
      case UUID_KEY ->
          List.of(
              UUID.fromString(String.format(Locale.ROOT, "abcdef00-0000-0000-0000-%012d", rank)));
      case NUMERIC -> List.of(new BigDecimal(rank + ".5"));
      case PADDED -> List.of("c" + rank);
      case DATE -> List.of(LocalDate.of(2024, 2, 24).plusDays(rank));
    };
  }
}
