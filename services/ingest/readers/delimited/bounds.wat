;; Finds the cells of one line of delimited text, 64 bytes at a time. It is WebAssembly because JavaScript has no
;; vector instructions. In each mask, bit n stands for byte n of the block.
;; After a change, run scripts/wasm.mjs.
(module
  (memory (export "memory") 1)

  ;; Returns where the line that begins at $start ends, or -1 unless it has $cells cells and quotes only around whole
  ;; cells. Any control character ends a line. The text begins at address $text, positions count from there, and a
  ;; zero byte and 64 more must follow it.
  ;; Word 0 of memory becomes 1 if a cell holds a doubled quote. The words after it get the position before the line,
  ;; then the end of each of the first $needed cells.
  (func (export "findBounds")
    (param $text i32) (param $start i32) (param $delimiter i32) (param $cells i32) (param $needed i32) (result i32)
    (local $block i32) (local $at i32) (local $found i32) (local $next i32) (local $last i32)
    (local $a v128) (local $b v128) (local $c v128) (local $d v128) (local $sought v128)
    (local $delimiters i64) (local $quotes i64) (local $controls i64) (local $inLine i64) (local $inQuotes i64)
    (local $opening i64) (local $closing i64) (local $afterDelimiter i64) (local $afterClosing i64)
    (local $odd i64) (local $outside i64) (local $faults i64) (local $doubled i64)

    (i32.store offset=4 (i32.const 0) (i32.sub (local.get $start) (i32.const 1)))
    (local.set $next (i32.const 8))
    (local.set $last (i32.add (i32.const 4) (i32.shl (local.get $needed) (i32.const 2))))
    (local.set $found (i32.const 1))
    (local.set $block (local.get $start))
    ;; The line starts as if a delimiter stood before it.
    (local.set $afterDelimiter (i64.const 1))

    (loop $blocks
      (local.set $at (i32.add (local.get $text) (local.get $block)))
      (local.set $a (v128.load (local.get $at)))
      (local.set $b (v128.load offset=16 (local.get $at)))
      (local.set $c (v128.load offset=32 (local.get $at)))
      (local.set $d (v128.load offset=48 (local.get $at)))

      (local.set $sought (i8x16.splat (local.get $delimiter)))
      (local.set $delimiters (i64.or
        (i64.extend_i32_u (i32.or
          (i8x16.bitmask (i8x16.eq (local.get $a) (local.get $sought)))
          (i32.shl (i8x16.bitmask (i8x16.eq (local.get $b) (local.get $sought))) (i32.const 16))))
        (i64.shl (i64.extend_i32_u (i32.or
          (i8x16.bitmask (i8x16.eq (local.get $c) (local.get $sought)))
          (i32.shl (i8x16.bitmask (i8x16.eq (local.get $d) (local.get $sought))) (i32.const 16)))) (i64.const 32))))

      (local.set $sought (i8x16.splat (i32.const 0x22)))
      (local.set $quotes (i64.or
        (i64.extend_i32_u (i32.or
          (i8x16.bitmask (i8x16.eq (local.get $a) (local.get $sought)))
          (i32.shl (i8x16.bitmask (i8x16.eq (local.get $b) (local.get $sought))) (i32.const 16))))
        (i64.shl (i64.extend_i32_u (i32.or
          (i8x16.bitmask (i8x16.eq (local.get $c) (local.get $sought)))
          (i32.shl (i8x16.bitmask (i8x16.eq (local.get $d) (local.get $sought))) (i32.const 16)))) (i64.const 32))))

      (local.set $sought (i8x16.splat (i32.const 0x20)))
      (local.set $controls (i64.or
        (i64.extend_i32_u (i32.or
          (i8x16.bitmask (i8x16.lt_u (local.get $a) (local.get $sought)))
          (i32.shl (i8x16.bitmask (i8x16.lt_u (local.get $b) (local.get $sought))) (i32.const 16))))
        (i64.shl (i64.extend_i32_u (i32.or
          (i8x16.bitmask (i8x16.lt_u (local.get $c) (local.get $sought)))
          (i32.shl (i8x16.bitmask (i8x16.lt_u (local.get $d) (local.get $sought))) (i32.const 16)))) (i64.const 32))))

      ;; The line stops at its first control character, unless that is a tab that delimits.
      (local.set $controls (i64.and (local.get $controls) (i64.xor (local.get $delimiters) (i64.const -1))))
      (local.set $inLine (i64.xor (local.get $controls) (i64.sub (local.get $controls) (i64.const 1))))
      (local.set $quotes (i64.and (local.get $quotes) (local.get $inLine)))

      ;; A byte is in quotes if the number of quotes up to it is odd.
      (local.set $odd (local.get $quotes))
      (local.set $odd (i64.xor (local.get $odd) (i64.shl (local.get $odd) (i64.const 1))))
      (local.set $odd (i64.xor (local.get $odd) (i64.shl (local.get $odd) (i64.const 2))))
      (local.set $odd (i64.xor (local.get $odd) (i64.shl (local.get $odd) (i64.const 4))))
      (local.set $odd (i64.xor (local.get $odd) (i64.shl (local.get $odd) (i64.const 8))))
      (local.set $odd (i64.xor (local.get $odd) (i64.shl (local.get $odd) (i64.const 16))))
      (local.set $odd (i64.xor (local.get $odd) (i64.shl (local.get $odd) (i64.const 32))))
      (local.set $inQuotes (i64.xor (local.get $odd) (i64.shr_s (local.get $inQuotes) (i64.const 63))))
      (local.set $outside (i64.and (local.get $inLine) (i64.xor (local.get $inQuotes) (i64.const -1))))
      (local.set $delimiters (i64.and (local.get $delimiters) (local.get $outside)))
      (local.set $opening (i64.and (local.get $quotes) (local.get $inQuotes)))
      (local.set $closing (i64.and (local.get $quotes) (local.get $outside)))

      ;; A quote opens after a delimiter or a closing quote. It closes before a delimiter, a quote or the line's end.
      (local.set $afterDelimiter (i64.or (local.get $afterDelimiter) (i64.shl (local.get $delimiters) (i64.const 1))))
      (local.set $afterClosing (i64.or (local.get $afterClosing) (i64.shl (local.get $closing) (i64.const 1))))
      (local.set $faults (i64.or (local.get $faults) (i64.or
        (i64.and (local.get $opening)
          (i64.xor (i64.or (local.get $afterDelimiter) (local.get $afterClosing)) (i64.const -1)))
        (i64.and (local.get $afterClosing)
          (i64.xor (i64.or (i64.or (local.get $delimiters) (local.get $quotes)) (local.get $controls)) (i64.const -1))))))
      (local.set $doubled (i64.or (local.get $doubled) (i64.and (local.get $opening) (local.get $afterClosing))))
      (local.set $afterDelimiter (i64.shr_u (local.get $delimiters) (i64.const 63)))
      (local.set $afterClosing (i64.shr_u (local.get $closing) (i64.const 63)))

      (local.set $found (i32.add (local.get $found) (i32.wrap_i64 (i64.popcnt (local.get $delimiters)))))
      (block $stored
        (loop $store
          (br_if $stored (i32.gt_u (local.get $next) (local.get $last)))
          (br_if $stored (i64.eqz (local.get $delimiters)))
          (i32.store (local.get $next) (i32.add (local.get $block) (i32.wrap_i64 (i64.ctz (local.get $delimiters)))))
          (local.set $next (i32.add (local.get $next) (i32.const 4)))
          (local.set $delimiters (i64.and (local.get $delimiters) (i64.sub (local.get $delimiters) (i64.const 1))))
          (br $store)))

      (if (i64.eqz (local.get $controls))
        (then
          (local.set $block (i32.add (local.get $block) (i32.const 64)))
          (br $blocks))))

    (local.set $at (i32.add (local.get $block) (i32.wrap_i64 (i64.ctz (local.get $controls)))))
    (i32.store (local.get $next) (local.get $at))
    (i32.store (i32.const 0) (i64.ne (local.get $doubled) (i64.const 0)))
    ;; With a quote still open, the top bit of $inQuotes is set.
    (select (local.get $at) (i32.const -1)
      (i32.and
        (i32.eq (local.get $found) (local.get $cells))
        (i64.eqz (i64.or (local.get $faults) (i64.shr_u (local.get $inQuotes) (i64.const 63))))))))
