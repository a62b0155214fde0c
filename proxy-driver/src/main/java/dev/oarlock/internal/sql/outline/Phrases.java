package dev.oarlock.internal.sql.outline;

import static java.util.stream.Collectors.groupingBy;

import dev.oarlock.internal.sql.syntax.Keywords;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.syntax.TokenCursor;
import dev.oarlock.internal.sql.text.Span;
import dev.oarlock.internal.sql.text.TokenKind;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * The fixed phrases that {@link ParserText} replaces: with themselves, where their words could also
 * be names; or with something simpler, where JSqlParser rejects or misreads PostgreSQL's syntax.
 */
final class Phrases {
  private record Rule(List<String> pattern, String text) {}

  /**
   * The first rule that matches applies. In a pattern, NAME is a name with its qualifiers, TYPE a
   * type, VALUE any one token, and PLAIN a pair of parentheses that cannot hold a relation.
   */
  private static final String RULES =
      """
      select from -> select 1 from
      select all -> select
      with ordinality ->
      with time zone VALUE ->
      without time zone VALUE ->
      with ties ->
      insert into -> insert into
      merge into -> merge into
      overriding VALUE value ->
      default values -> values (c)
      on conflict on constraint NAME -> on conflict (c)
      on conflict do nothing ->
      on conflict PLAIN -> on conflict (c)
      do nothing -> do nothing
      do update set -> do update set
      when not matched by source -> when matched
      when not matched by target -> when not matched
      when not matched -> when not matched
      when matched -> when matched
      then update set -> then update set
      then delete -> then delete
      then insert -> then insert
      where current of NAME ->
      table -> select 1 from
      rows from PLAIN -> c (c)
      tablesample NAME PLAIN repeatable PLAIN ->
      tablesample NAME PLAIN ->
      group by all -> group by
      group by distinct -> group by
      group by -> group by
      order by -> order by
      partition by -> partition by
      grouping sets -> c
      nulls first ->
      nulls last ->
      asc ->
      desc ->
      window NAME as PLAIN ->
      within group PLAIN ->
      within group -> within group
      offset VALUE rows -> offset 1
      offset VALUE row -> offset 1
      fetch VALUE row only ->
      fetch VALUE rows only ->
      fetch VALUE VALUE row ->
      fetch VALUE VALUE rows ->
      only ->
      is distinct from -> +
      is not distinct from -> +
      is not VALUE ->
      is VALUE ->
      isnull ->
      notnull ->
      not like -> +
      not ilike -> +
      not similar to -> +
      like -> +
      ilike -> +
      similar to -> +
      overlaps -> +
      not between symmetric -> +
      not between -> +
      between symmetric -> +
      at time zone -> +
      operator PLAIN -> +
      collate NAME ->
      :: TYPE ->
      . * ->
      . NAME ->
      { escape VALUE } ->
      { d VALUE } -> 1
      { t VALUE } -> 1
      { ts VALUE } -> 1
      { fn ->
      { oj ->
      } ->
      """;

  private static final Map<String, List<Rule>> BY_FIRST_TOKEN =
      RULES.lines().map(Phrases::parse).collect(groupingBy(rule -> rule.pattern().get(0)));

  private static final Set<String> TYPE_SUFFIXES =
      Keywords.setOf("varying precision year month day hour minute second to array");

  private final Syntax syntax;
  private final int end;
  private final IntPredicate isPlain;

  Phrases(Syntax syntax, int end, IntPredicate isPlain) {
    this.syntax = syntax;
    this.end = end;
    this.isPlain = isPlain;
  }

  private static Rule parse(String line) {
    int arrow = line.indexOf(" ->");
    return new Rule(
        List.of(line.substring(0, arrow).split(" ")),
        line.substring(arrow + " ->".length()).strip());
  }

  @Nullable Rewrite at(int index) {
    boolean punctuation = syntax.tokens().kind(index) == TokenKind.PUNCTUATION;
    String first = punctuation ? syntax.tokens().text(index) : syntax.word(index);
    for (Rule rule : BY_FIRST_TOKEN.getOrDefault(first, List.of())) {
      TokenCursor cursor = syntax.cursor(new Span(index, end));
      if (rule.pattern().stream().allMatch(element -> accept(cursor, element))) {
        return new Rewrite(rule.text(), cursor.position());
      }
    }
    return null;
  }

  private boolean accept(TokenCursor cursor, String element) {
    return switch (element) {
      case "NAME" -> cursor.dottedName() != null;
      case "TYPE" -> acceptType(cursor);
      case "PLAIN" -> isPlain.test(cursor.position()) && cursor.parentheses() != null;
      case "VALUE" -> acceptToken(cursor);
      default -> cursor.accept(element);
    };
  }

  private boolean acceptToken(TokenCursor cursor) {
    if (cursor.atEnd() || syntax.opens(cursor.position())) {
      return false;
    }
    cursor.take();
    return true;
  }

  private boolean acceptType(TokenCursor cursor) {
    if (cursor.dottedName() == null) {
      return false;
    }
    while (!cursor.atEnd() && TYPE_SUFFIXES.contains(syntax.word(cursor.position()))) {
      cursor.take();
    }
    cursor.parentheses();
    if (!cursor.accept("with", "time", "zone")) {
      cursor.accept("without", "time", "zone");
    }
    return true;
  }
}
