package dev.oarlock.internal.sql.query;

import dev.oarlock.internal.sql.outline.Outline;
import dev.oarlock.internal.sql.syntax.DottedName;
import dev.oarlock.internal.sql.syntax.RelationReference;
import dev.oarlock.internal.sql.syntax.Syntax;
import dev.oarlock.internal.sql.text.Span;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/**
 * The names in a query or a write that are, or may be, relations, each by its first token: what the
 * parser found, and what the tokens add to that.
 */
final class Mentions {
  private final Syntax syntax;
  private final Span statement;
  private final Outline outline;
  private final Set<String> withItemNames;
  private final Set<Integer> tokens = new TreeSet<>();

  Mentions(Syntax syntax, Span statement, Outline outline, Set<String> withItemNames) {
    this.syntax = syntax;
    this.statement = statement;
    this.outline = outline;
    this.withItemNames = withItemNames;
    tokens.addAll(outline.tables());
    tokens.addAll(TableCandidates.in(syntax, statement));
    tokens.removeAll(outline.withItemReferences());
  }

  /** All but the certain references to WITH items. */
  List<RelationReference> relations() {
    return tokens.stream().map(this::relationAt).toList();
  }

  private RelationReference relationAt(int token) {
    DottedName name = DottedName.at(syntax, token, statement.to());
    boolean only = syntax.is(token - 1, "only") || syntax.startsWith(token - 2, "only", "(");
    return RelationReference.named(name, only);
  }

  boolean isGuessed(RelationReference relation) {
    return !outline.tables().contains(relation.token());
  }

  boolean isWithItem(RelationReference relation) {
    return outline.withItemReferences().contains(relation.token());
  }

  /** Whether a WITH item has this name, and the parser has not said which of the two is meant. */
  boolean mayBeWithItem(RelationReference relation) {
    return isGuessed(relation)
        && relation.name().parts().size() == 1
        && withItemNames.contains(relation.name().last());
  }
}
