counts = {}
for word in ["a", "rose", "is", "a", "rose"]:
    counts[word] = counts.get(word, 0) + 1
print(sorted(counts.items()))
