/** Helpers for text that ends up in messages and logs. */
@NullMarked
package dev.oarlock.internal.text;

import org.jspecify.annotations.NullMarked;
