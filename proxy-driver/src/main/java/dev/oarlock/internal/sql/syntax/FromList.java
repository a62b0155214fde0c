package dev.oarlock.internal.sql.syntax;

import dev.oarlock.internal.sql.text.Span;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The items of one FROM clause, with its joins flattened. */
public final class FromList {
  /** A query in parentheses, by its opening one. */
  public record Subquery(int open, @Nullable String alias) {}

  private final Syntax syntax;
  private final List<RelationReference> relations = new ArrayList<>();
  private final List<Subquery> subqueries = new ArrayList<>();
  private final Set<String> exposed = new HashSet<>();
  private final Set<String> ambiguous = new HashSet<>();
  private final Deque<Span> pending = new ArrayDeque<>();
  private int items;
  private boolean hasJoinAlias;
  private boolean sampled;

  public FromList(Syntax syntax, @Nullable Span content) {
    this.syntax = syntax;
    if (content != null) {
      pending.add(content);
    }
    while (!pending.isEmpty()) {
      TokenCursor cursor = syntax.cursor(pending.remove());
      do {
        item(cursor);
      } while (skipToNextItem(cursor));
    }
  }

  /** Tables, views and references to WITH items. */
  public List<RelationReference> relations() {
    return relations;
  }

  public List<Subquery> subqueries() {
    return subqueries;
  }

  /** Whether it is one relation, all of it, and nothing else. */
  public boolean isSingleRelation() {
    return items == 1 && relations.size() == 1 && !sampled;
  }

  public boolean exposes(String name) {
    return exposed.contains(name);
  }

  /** Whether the WHERE clause can name a relation's columns as {@code qualifier.column}. */
  public boolean canAddress(RelationReference relation) {
    return !hasJoinAlias
        && !relation.renamesColumns()
        && (relation.name().parts().size() > 1 || !ambiguous.contains(relation.exposedName()));
  }

  private void item(TokenCursor cursor) {
    cursor.accept("{", "oj");
    cursor.accept("lateral");
    int open = cursor.position();
    Span content = cursor.parentheses();
    if (content != null) {
      cursor.accept("as");
      DottedName alias = cursor.dottedName();
      Span bare = syntax.unwrap(content);
      if (syntax.isQuery(bare) || syntax.isParenthesised(bare)) {
        items++;
        subqueries.add(new Subquery(open, alias == null ? null : alias.last()));
      } else {
        hasJoinAlias |= alias != null;
        pending.add(bare);
      }
      return;
    }
    items++;
    RelationReference relation = cursor.at("rows", "from") ? null : RelationReference.read(cursor);
    if (relation != null && !cursor.at("(")) {
      relation = relation.withAliasAndColumns(cursor);
      relations.add(relation);
      sampled |= cursor.at("tablesample");
      if (!exposed.add(relation.exposedName())) {
        ambiguous.add(relation.exposedName());
      }
    }
  }

  private static boolean skipToNextItem(TokenCursor cursor) {
    while (!cursor.atEnd()) {
      if (cursor.acceptAny(",", "join")) {
        return true;
      }
      cursor.take();
    }
    return false;
  }
}
