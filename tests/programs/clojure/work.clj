(require '[clojure.string :as str] '[clojure.pprint :as pprint] '[clojure.core.reducers :as r])

(defn collatz [n] (count (take-while #(not= 1 %) (iterate #(if (even? %) (quot % 2) (inc (* 3 %))) n))))
(println (apply max-key second (pmap (juxt identity collatz) (range 1 8000))))

(defprotocol Shape (area [shape]))
(defrecord Square [side] Shape (area [_] (* side side)))
(defrecord Wedge [base height] Shape (area [_] (/ (* base height) 2)))
(defmulti label class)
(defmethod label Square [_] :square)
(defmethod label :default [_] :other)
(let [shapes (mapv #(if (odd? %) (->Square %) (->Wedge % 3/7)) (range 60000))]
  (println (r/fold + (r/map area shapes)) (into (sorted-map) (frequencies (map label shapes)))))

(let [accounts (vec (repeatedly 16 #(ref 0)))
      move (fn [i] (dosync (alter (accounts (mod i 16)) - i) (alter (accounts (mod (* 7 i) 13)) + i)))]
  (run! deref (doall (for [_ (range 4)] (future (dotimes [i 4000] (move i))))))
  (println (map deref accounts)))

(println (reduce + (for [i (range 400)] ((eval `(fn [x#] (let [[a# b#] [x# ~i]] (* a# b#)))) 3))))
(println (hash (with-out-str (pprint/pprint (group-by #(str/reverse (str (mod % 97))) (range 500))))))
(shutdown-agents)
