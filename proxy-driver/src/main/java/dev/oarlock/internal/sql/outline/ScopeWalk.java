package dev.oarlock.internal.sql.outline;

import dev.oarlock.internal.sql.syntax.Syntax;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import net.sf.jsqlparser.parser.CCJSqlParserTreeConstants;
import net.sf.jsqlparser.parser.Node;
import net.sf.jsqlparser.parser.Token;

/**
 * Tells the tables in a parse tree from references to WITH items. It goes through the children of
 * every node alike, because JSqlParser's visitors leave out some of them.
 */
final class ScopeWalk {
  private final Syntax syntax;
  private final Set<Integer> tables = new HashSet<>();
  private final Set<Integer> withItemReferences = new HashSet<>();

  /** For each name, how many WITH items of that name are in scope. */
  private final Map<String, Integer> inScope = new HashMap<>();

  ScopeWalk(Syntax syntax) {
    this.syntax = syntax;
  }

  Outline outline(Node root) {
    visit(root);
    return new Outline(tables, withItemReferences, null);
  }

  /** A WITH item is seen by its later siblings; under RECURSIVE, by all and by itself. */
  private void visit(Node node) {
    if (node.getId() == CCJSqlParserTreeConstants.JJTTABLENAME) {
      table(ParserText.tokenOf(node.jjtGetFirstToken().image));
    }
    List<Node> children =
        IntStream.range(0, node.jjtGetNumChildren()).mapToObj(node::jjtGetChild).toList();
    List<Node> items = children.stream().filter(ScopeWalk::isWithItem).toList();
    boolean recursive = !items.isEmpty() && isRecursive(items.get(0).jjtGetFirstToken());
    if (recursive) {
      items.forEach(item -> count(item, 1));
    }
    for (Node child : children) {
      visit(child);
      if (!recursive && isWithItem(child)) {
        count(child, 1);
      }
    }
    items.forEach(item -> count(item, -1));
  }

  private void table(int token) {
    boolean shadowed =
        !syntax.is(token + 1, ".") && inScope.getOrDefault(syntax.tokens().name(token), 0) > 0;
    (shadowed ? withItemReferences : tables).add(token);
  }

  private void count(Node item, int change) {
    Token first = item.jjtGetFirstToken();
    int name = ParserText.tokenOf((isRecursive(first) ? first.next : first).image);
    inScope.merge(syntax.tokens().name(name), change, Integer::sum);
  }

  private static boolean isWithItem(Node node) {
    return node.getId() == CCJSqlParserTreeConstants.JJTWITHITEM;
  }

  private static boolean isRecursive(Token first) {
    return first.image.equals("recursive");
  }
}
