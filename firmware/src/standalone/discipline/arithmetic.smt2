; The engine's arithmetic on whole numbers, for smt.rs. A register's value is its bits, signed.
(define-fun most () Int 9223372036854775807)
(define-fun least () Int (- 9223372036854775808))
(define-fun saturate ((x Int)) Int (ite (> x most) most (ite (< x least) least x)))
(define-fun signed_by ((b Int) (x Int)) Int (ite (< b 0) (- x) x))

; `whole` is a |b|.
(define-fun product ((whole Int) (b Int)) Int (signed_by b (div (+ whole 2147483648) 4294967296)))
(define-fun fine_product ((whole Int) (b Int)) Int (signed_by b (div (+ whole 140737488355328) 281474976710656)))

; The rate's bound, 0.021 with 48 fraction bits, and the driver's largest slew limit, 0.1 with 32.
(define-fun most_rate () Int 5910974510923)
(define-fun most_slew () Int 429496730)
; The largest trim, 0.007 with 48: what the PLL leaves of an outside oscillator, and its steering.
(define-fun most_trim () Int 1970324836975)

; All that the solver is told of a product of two variables. A test proves it of the true product.
(define-fun lemma ((whole Int) (a Int) (b Int)) Bool (and
    (ite (< a 0) (<= whole 0) (>= whole 0))
    (=> (<= (abs b) most_rate) (<= (abs whole) (* most_rate (abs a))))
    (=> (<= (abs b) most_trim) (<= (abs whole) (* most_trim (abs a))))
    (=> (<= (abs b) most_slew) (<= (abs whole) (* most_slew (abs a))))))
