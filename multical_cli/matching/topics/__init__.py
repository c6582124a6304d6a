"""The usual wordings of sex, age, race, education and place."""
