# Australian cafe turnover, as one would write it by hand.
series{
  title = "Cafes, restaurants and takeaway food"
  file = "cafe.dat"
  format = "datevalue"
}
transform{ function = log }
regression{ variables = (td easter[8]) }
arima{ model = (0 1 1)(0 1 1) }
outlier{ }
x11{
  seasonalma = s3x5  # reviewed each year
  save = (d10 d11)
}
