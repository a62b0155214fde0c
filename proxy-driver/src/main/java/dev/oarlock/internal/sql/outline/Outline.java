package dev.oarlock.internal.sql.outline;

import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What the parser says about the names in a statement, each by its first token.
 *
 * @param tables the names of relations, targets included
 * @param doubt why it says nothing, in words for a user
 */
public record Outline(
    Set<Integer> tables, Set<Integer> withItemReferences, @Nullable String doubt) {
  public static Outline none(String doubt) {
    return new Outline(Set.of(), Set.of(), doubt);
  }
}
