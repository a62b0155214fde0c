/** What {@code ./demo} runs: three short scenes against an embedded PostgreSQL. */
@NullMarked
package dev.oarlock.demo;

import org.jspecify.annotations.NullMarked;
