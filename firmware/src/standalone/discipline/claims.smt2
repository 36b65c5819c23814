; What proof.rs assumes and claims. Each name is a register before a stretch of the program, and
; with _after, after it.
(define-fun time_of_day ((now_s Int) (now_r Int) (shown_s Int) (shown_r Int)) Int
    (+ (* 16777216 (- now_s shown_s)) (- now_r shown_r)))
(define-fun gain () Int (-
    (time_of_day now_seconds_after now_remainder_after shown_seconds_after shown_remainder_after)
    (time_of_day now_seconds now_remainder shown_seconds shown_remainder)))

; Half of a format's range: 8,700 years of seconds, and 4.5 hours of remainder.
(define-fun in_range ((x Int)) Bool (< (abs x) 4611686018427387904))
(define-fun is_count ((x Int)) Bool (and (<= 0 x) (< x 4294967296)))
(define-fun counted () Int (ite (< event_count count) (+ (- event_count count) 4294967296) (- event_count count)))

(define-fun assumed () Bool (and
    (<= (abs rate) most_rate) (<= 0 slew_limit most_slew) (= step_beyond 0) (<= (abs trim) most_trim)
    (in_range now_seconds) (in_range now_remainder) (in_range shown_seconds) (in_range shown_remainder)
    (is_count count) (is_count event_count) (< counted 2147483648)))

(define-fun keeps_the_assumptions () Bool (and
    (<= (abs rate_after) most_rate) (= slew_limit_after slew_limit) (= step_beyond_after step_beyond)
    (is_count count_after) (=> (< has_locked 0) (< has_locked_after 0))))

; A count is 1,466,015.5 steps of a remainder. The time of day gains 87% to 113% of that.
(define-fun advance_claim () Bool (and keeps_the_assumptions (= count_after event_count)
    (<= (* 1275433 counted) gain (* 1656598 counted))))
(define-fun advance_cover () Bool (and (< has_locked 0) (< event_count count) (< gain (* 1300000 counted))))

; After lock, a new estimate does not move the time of day at all.
(define-fun steer_claim () Bool (and keeps_the_assumptions (= count_after count) (=> (< has_locked 0) (= gain 0))))
(define-fun steer_cover () Bool (and (< has_locked 0) (distinct rate_after rate) (distinct pending_after pending)))
