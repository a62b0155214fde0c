package dev.oarlock.internal.sql.syntax;

import dev.oarlock.internal.sql.shape.Name;
import dev.oarlock.internal.sql.text.Span;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A mention of a relation: {@code [ONLY] name [*] [[AS] alias [(columns)]]}.
 *
 * @param qualifier the tokens of its alias, or else of its name
 * @param renamesColumns whether its alias has a list of columns
 */
public record RelationReference(
    DottedName name, boolean only, @Nullable String alias, Span qualifier, boolean renamesColumns) {

  public static RelationReference named(DottedName name, boolean only) {
    return new RelationReference(name, only, null, name.span(), false);
  }

  /** Takes a relation that can have no alias. */
  public static @Nullable RelationReference read(TokenCursor cursor) {
    boolean only = cursor.accept("only");
    boolean parenthesised = only && cursor.accept("(");
    DottedName name = cursor.dottedName();
    if (name == null) {
      return null;
    }
    cursor.accept(parenthesised ? ")" : "*");
    return named(name, only);
  }

  /** Takes a list of relations that commas separate, passing over their lists of columns. */
  public static List<RelationReference> readList(TokenCursor cursor) {
    List<RelationReference> relations = new ArrayList<>();
    do {
      RelationReference relation = read(cursor);
      if (relation != null) {
        relations.add(relation);
        cursor.parentheses();
      }
    } while (cursor.accept(","));
    return relations;
  }

  /** Takes the alias of a FROM item, with its columns. */
  RelationReference withAliasAndColumns(TokenCursor cursor) {
    RelationReference aliased = withAlias(cursor);
    return aliased.alias != null && cursor.parentheses() != null
        ? new RelationReference(name, only, aliased.alias, aliased.qualifier, true)
        : aliased;
  }

  /** Takes an alias, if one follows. */
  public RelationReference withAlias(TokenCursor cursor) {
    cursor.accept("as");
    DottedName label = cursor.dottedName();
    return label == null
        ? this
        : new RelationReference(name, only, label.last(), label.span(), false);
  }

  public Name table() {
    return name.toName();
  }

  /** The first token of its name, which tells this mention from others. */
  public int token() {
    return name.span().from();
  }

  /** What the rest of the statement calls it. */
  public String exposedName() {
    return alias != null ? alias : name.last();
  }

  /** Whether a column with these qualifiers, or with none, is taken from this relation first. */
  public boolean answersTo(List<String> qualifiers) {
    return qualifiers.isEmpty()
        || qualifiers.equals(List.of(exposedName()))
        || (alias == null && qualifiers.equals(name.parts()));
  }
}
