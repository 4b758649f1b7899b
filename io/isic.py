"""The sections of the International Standard Industrial Classification (ISIC), revision 4, with short titles."""

SECTIONS = {
    "A": "Agriculture",
    "B": "Mining",
    "C": "Manufacturing",
    "D": "Electricity and gas",
    "E": "Water and waste",
    "F": "Construction",
    "G": "Wholesale and retail",
    "H": "Transport",
    "I": "Accommodation and food",
    "J": "Information",
    "K": "Finance",
    "L": "Real estate",
    "M": "Professional services",
    "N": "Administrative services",
    "O": "Public administration",
    "P": "Education",
    "Q": "Health and social work",
    "R": "Arts and recreation",
    "S": "Other services",
    "T": "Household employers",
}
